// A model as a list of plain arrays. Files, the queue and export all go through these.
import { DenseTensor } from '../tensor/dense';
import { describeModes, type Modes } from '../tensor/modes';
import { FAMILIES } from './families';
import type { ArrayLayout } from './families/family';
import type { Float64Tensor, ModelRecord, Parameters } from './parameters';
import type { Report } from './report';

export interface ModelArray extends ArrayLayout {
  /** In C order. */
  data: Float64Array;
}

type Fields = Record<string, Float64Array | Float64Tensor | Float64Tensor[]>;

export function layoutOf({ model, rank, shape }: Pick<Report, 'model' | 'rank' | 'shape'>): ArrayLayout[] {
  return FAMILIES[model].layout(FAMILIES[model].rankFor(rank, shape), shape);
}

export function arraysOf({ parameters, report }: ModelRecord): ModelArray[] {
  return layoutOf(report).map((layout) => {
    const held = (parameters as unknown as Fields)[layout.field];
    const array = Array.isArray(held) ? held[layout.mode!] : held;
    return { ...layout, data: 'data' in array ? array.data : array };
  });
}

/** An axis that runs along a mode gets that mode's name and labels. */
function tensorOf({ shape, mode, axes, data }: ModelArray, modes: Modes): Float64Tensor {
  const names = axes!(modes);
  const described = describeModes(shape, { modeNames: names.map((name) => name ?? modes.modeNames[mode!]) });
  const labels = names.map((name) => (name === null ? modes.labels[mode!] : null));
  return new DenseTensor(data, { ...described, labels }, 'float64');
}

/** `values` holds the numbers of each array of the layout. */
export function parametersFrom(layout: ArrayLayout[], values: Float64Array[], modes: Modes): Parameters {
  const fields: Fields = {};
  layout.forEach((array, at) => {
    const data = values[at];
    if (!array.axes) fields[array.field] = data;
    else if (array.mode === undefined) fields[array.field] = tensorOf({ ...array, data }, modes);
    else ((fields[array.field] ??= []) as Float64Tensor[])[array.mode] = tensorOf({ ...array, data }, modes);
  });
  return fields as unknown as Parameters;
}

export function areComponentNames(names: unknown, rank: unknown): names is string[] {
  return (
    Array.isArray(names) &&
    new Set(names).size === rank &&
    names.length === rank &&
    names.every((name) => typeof name === 'string' && name.trim() !== '')
  );
}
