// A column that is neither a mode nor a value may describe a mode, as each subject's group does.
import { types } from 'node:util';
import type { Label } from '../../tensor/modes';
import { type Cell, type Row, tidy, unmerged } from './cells';

/** A table with more columns left over than this has them for other reasons. */
export const MOST_ANNOTATIONS = 32;

interface Candidate {
  column: number;
  mode: number;
  /** By the code of the mode's key. */
  cells: Cell[];
}

function labelsOf(cells: Cell[]): Label[] {
  const texts = cells.map(tidy);
  return texts.every((text) => /^-?(0|[1-9]\d{0,14})(\.\d+)?(e[-+]?\d\d?)?$/i.test(text)) ? texts.map(Number) : texts;
}

export class AnnotationFinder {
  /** The pairs of a column and a mode that no row has yet spoken against. */
  private candidates: Candidate[];

  constructor(columns: number[], modeCount: number) {
    this.candidates = columns.flatMap((column) =>
      Array.from({ length: modeCount }, (_, mode) => ({ column, mode, cells: [] })),
    );
  }

  get needsRows(): boolean {
    return this.candidates.length > 0;
  }

  add(row: Row, codes: Int32Array): void {
    for (const candidate of this.candidates) {
      const given = unmerged(row[candidate.column]) ?? '';
      const cell = typeof given === 'object' && types.isDate(given) ? given.toJSON() : given;
      // A group may be written only in a subject's first row.
      if (cell === '' || Object.is((candidate.cells[codes[candidate.mode]] ??= cell), cell)) continue;
      this.candidates = this.candidates.filter((other) => other !== candidate);
    }
  }

  /** `places` turns each mode's codes into its indices. A column that fits several modes goes to the shortest. */
  finish(places: Int32Array[], shape: number[]): { column: number; mode: number; labels: Label[] }[] {
    const found = new Map<number, { column: number; mode: number; labels: Label[] }>();
    for (const { column, mode, cells } of this.candidates.toSorted((a, b) => shape[b.mode] - shape[a.mode])) {
      const byIndex: Cell[] = Array(shape[mode]).fill(undefined);
      cells.forEach((cell, code) => places[mode][code] >= 0 && (byIndex[places[mode][code]] ??= cell));
      if (new Set(byIndex).size > 1 && byIndex.every((cell) => typeof cell !== 'object'))
        found.set(column, { column, mode, labels: labelsOf(byIndex) });
    }
    return [...found.values()].sort((a, b) => a.column - b.column);
  }
}
