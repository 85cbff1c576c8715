// The fits of a cell that failed, which may have reached no variable, as in an interrupted `Promise.all`.
import type { Model, Tensor } from '../engine';
import { Decomposition } from '../engine/api/decomposition';
import { modelFrom } from '../engine/api/models';
import { fittedData, rememberData } from './fitted-data';

const MOST_FITS = 100;

interface Fit {
  /** With a history of its own, so that a loop over many files does not keep them all in memory. */
  copy: Model;
  data?: WeakRef<Tensor>;
}

export class FinishedFits {
  static readonly DECLARATION = `
    /** The fits that the latest cell to fail or be interrupted had finished, in the order in which they ended. */
    declare function finishedFits(): import('polyad').Model[];`;

  private ofThisCell: Fit[] = [];
  private kept: Fit[] = [];

  /** Takes whatever a call of the library gave. */
  add(value: unknown): void {
    if (!(value instanceof Decomposition)) return;
    const data = fittedData(value);
    const copy = modelFrom({ ...value.record, history: [...value.history] });
    this.ofThisCell = [...this.ofThisCell, { copy, data: data && new WeakRef(data) }].slice(-MOST_FITS);
  }

  forgetCell(): void {
    this.ofThisCell = [];
  }

  /** Keeps the cell's fits, unless the variables, or arrays in them, have them all. Returns how many it kept. */
  keepUnlessAmong(variables: unknown[]): number {
    const held = new Set<unknown>();
    for (const variable of variables)
      for (const value of Array.isArray(variable) ? variable : [variable])
        if (value instanceof Decomposition) held.add(value.record.parameters);
    if (this.ofThisCell.every(({ copy }) => held.has(copy.record.parameters))) return 0;
    this.kept = this.ofThisCell;
    return this.kept.length;
  }

  models(): Model[] {
    return this.kept.map(({ copy, data }) => {
      const tensor = data?.deref();
      return tensor ? rememberData(copy, tensor) : copy;
    });
  }
}
