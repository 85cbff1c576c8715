// One tensor for each sample, joined along a new first mode.
import { product } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';
import { mostFrequent } from '../../support/tally';
import { formatShape, quote } from '../../support/text';
import { DenseTensor } from '../../tensor/dense';
import { type DType, storageBytes } from '../../tensor/dtype';
import { checkShape, concatenateIndices, stridesOf } from '../../tensor/indices';
import { describeModes, type Label, type Modes } from '../../tensor/modes';
import { SparseTensor } from '../../tensor/sparse/tensor';
import type { Tensor } from '../../tensor/tensor';
import { copyBox } from './copy';
import { allocateArray } from './encoding';

export interface Samples {
  /** The name of the new mode. */
  modeName: string;
  /** What messages call each sample. */
  names: readonly string[];
  /** Default: the names. */
  labels?: readonly Label[] | null;
  /** How to leave out a sample that does not belong. */
  choosing?: string;
  read(index: number): Promise<Tensor>;
}

/** Instruments round the same wavelength differently from one file to the next. */
function sameLabel(a: Label, b: Label): boolean {
  return (
    a === b ||
    (typeof a === 'number' &&
      typeof b === 'number' &&
      Math.abs(a - b) <= 1e-6 * Math.abs(a) &&
      !Number.isInteger(a - b))
  );
}

function differenceOf(odd: Modes, usual: Modes): [string, string] | undefined {
  const shapes = [odd, usual].map(({ shape }) => formatShape(shape));
  if (shapes[0] !== shapes[1]) return [`shape ${shapes[0]}`, shapes[1]];
  for (const [mode, name] of usual.modeNames.entries()) {
    const [own, other] = [odd.labels[mode], usual.labels[mode]];
    if (!own !== !other) return [`${own ? '' : 'no '}labels for ${name}`, own ? 'none' : 'them'];
    const at = own?.findIndex((label, i) => !sameLabel(label, other![i])) ?? -1;
    if (at >= 0) return [`the label ${quote(own![at])} at index ${at} of ${name}`, quote(other![at])];
  }
  return undefined;
}

/** The sample that differs from most is named, even if it comes first. */
export function requireOneGrid(names: readonly string[], grids: readonly Modes[], choosing?: string): void {
  if (grids.every((grid) => !differenceOf(grid, grids[0]))) return;
  const keys = grids.map(({ shape, labels }) => JSON.stringify([shape, labels]));
  const usual = keys.indexOf(mostFrequent(keys));
  for (const [at, grid] of grids.entries()) {
    const [own, other] = differenceOf(grid, grids[usual]) ?? [];
    if (own)
      throw new PolyadError(
        `${names[at]} has ${own}, but ${names[usual]} has ${other}; all must share one grid${choosing ? `. If it does not belong, ${choosing}` : ''}`,
      );
  }
}

/** A type that holds the values of both. */
export function commonType(a: DType, b: DType): DType {
  if (a === b) return a;
  return [a, b].every((dtype) => dtype === 'float32' || storageBytes(dtype) < 4) ? 'float32' : 'float64';
}

function stackSparse(parts: SparseTensor[], modes: Modes): SparseTensor {
  const indices = concatenateIndices(
    parts.map(({ indices, values }, at) => [new Int32Array(values.length).fill(at), ...indices]),
  );
  const values = new Float64Array(indices[0].length);
  parts.reduce((offset, part) => (values.set(part.values, offset), offset + part.values.length), 0);
  return new SparseTensor({ indices, values }, modes, parts[0].absent);
}

export function stackedModes(modeName: string, first: Modes, count: number, labels: readonly Label[] | null): Modes {
  const shape = [count, ...first.shape];
  checkShape('Polyad', shape);
  return describeModes(shape, {
    modeNames: [
      modeName,
      ...first.modeNames.map((name, mode) => (name === `mode ${mode}` ? `mode ${mode + 1}` : name)),
    ],
    labels: [labels, ...first.labels],
    annotations: first.annotations && [null, ...first.annotations],
  });
}

export async function stack(
  { modeName, names, labels = names, choosing, read }: Samples,
  pacer: Pacer,
): Promise<Tensor> {
  const first = await read(0);
  const modes = stackedModes(modeName, first, names.length, labels);
  const { shape } = modes;
  const grids: Modes[] = [];
  const sparse: SparseTensor[] = [];
  let dense: DenseTensor | undefined;
  const place = (part: Tensor, at: number) => {
    const { data, order } =
      part instanceof DenseTensor ? (part as DenseTensor) : part.select(part.shape.map(() => null));
    const dtype = commonType(dense?.dtype ?? part.dtype, part.dtype);
    if (dense?.dtype !== dtype) {
      const wider = allocateArray(dtype, shape);
      if (dense) wider.set(dense.data);
      dense = new DenseTensor(wider, modes, dtype);
    }
    const target = { data: dense.data, offset: at * product(part.shape), strides: stridesOf(part.shape, 'C') };
    copyBox(target, { data, offset: 0, strides: stridesOf(part.shape, order) }, part.shape);
  };
  for (let at = 0; at < names.length; at++) {
    const part = at === 0 ? first : await read(at);
    const fits = !differenceOf(part, first);
    grids.push(fits ? first : describeModes(part.shape, part));
    if (fits && !dense && part instanceof SparseTensor && part.absent === (first as SparseTensor).absent)
      sparse.push(part);
    else if (fits) {
      sparse.splice(0).forEach(place);
      place(part, at);
    }
    await pacer.pause();
  }
  requireOneGrid(names, grids, choosing);
  return dense ?? stackSparse(sparse, modes);
}
