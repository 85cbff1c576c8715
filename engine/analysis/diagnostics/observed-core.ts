// The least squares Tucker core of a tensor with gaps, from its observed entries alone.
import { addInto, combine, dot, type Matrix, product, range, zeros } from '../../linalg/matrix';
import { listingOf } from '../../solve/undetermined/pattern';
import { inOrderOf } from '../../tensor/block';
import { allIndices, offsetsOf, stridesOf } from '../../tensor/indices';
import type { Context, Source } from '../../tensor/source';
import { projectListed } from './mode-products';

/** The normal equations have a row for each entry of the core. */
export const MOST_UNKNOWNS = 2 ** 11;
/** A direction of the core with less than this share of its weight at observed entries is left open by them. */
const LEAST_OBSERVED = 1e-11;

const pairOf = (a: number, b: number) => (a < b ? (b * (b + 1)) / 2 + a : (a * (a + 1)) / 2 + b);

/** The products of every two columns. */
function pairProducts({ rows, cols, data }: Matrix): Matrix {
  const pairs = zeros(rows, pairOf(cols, 0));
  for (let i = 0, at = 0; i < rows; i++)
    for (let a = 0; a < cols; a++)
      for (let b = 0; b <= a; b++) pairs.data[at++] = data[i * cols + a] * data[i * cols + b];
  return pairs;
}

/** The sums of pair products over the listed entries, and where the core's entries find theirs. */
interface PairSums {
  places: Float64Array;
  columns: Int32Array[];
  steps: number[];
  sums: Float64Array;
  listsObserved: boolean;
}

function fillRow(row: Float64Array, p: number, { places, columns, steps, sums, listsObserved }: PairSums): void {
  for (let q = 0; q < places.length; q++) {
    if (places[q] >= row.length) continue;
    let at = 0;
    for (let n = 0; n < columns.length; n++) at += steps[n] * pairOf(columns[n][p], columns[n][q]);
    row[places[q]] = listsObserved ? sums[at] : Number(p === q) - sums[at];
  }
}

/** Solves for row i of a Cholesky factor, up to its diagonal. */
function substitute(lower: Float64Array[], i: number): void {
  for (let k = 0, row = lower[i]; k < i; k++) row[k] = (row[k] - dot(row, lower[k], k)) / lower[k][k];
}

/** The lower triangle of the Gram matrix of the bases' Kronecker product, over the observed entries, row by row. */
async function observedGram(
  context: Context,
  source: Source,
  bases: Matrix[],
  strides: number[],
): Promise<Float64Array[]> {
  const { listsObserved, batches } = await listingOf(context, source);
  // In the order in which the list runs, which is much the fastest.
  const all = range(0, bases.length);
  const modes = source.stream?.modes ?? (source.storage ? inOrderOf(source.storage, all) : all);
  const pairs = modes.map((mode) => pairProducts(bases[mode]));
  const widths = pairs.map(({ cols }) => cols);
  const sums = new Float64Array(product(widths));
  for await (const batch of batches()) {
    const entries = { indices: modes.map((mode) => batch[mode]), values: new Float64Array(batch[0].length).fill(1) };
    addInto(sums, await projectListed(context, entries, pairs));
  }
  const tuples = allIndices(bases.map(({ cols }) => cols));
  const places = offsetsOf(tuples, strides);
  const steps = stridesOf(widths, 'C');
  const gram = range(0, places.length).map((row) => new Float64Array(row + 1));
  const columns = modes.map((mode) => tuples[mode]);
  for (let p = 0; p < places.length; p++) {
    fillRow(gram[places[p]], p, { places, columns, steps, sums, listsObserved });
    if (context.pacer.due) await context.pacer.pause();
  }
  return gram;
}

/**
 * From the data's projection on orthonormal bases, with its gaps as zeros, to the core that fits the observed entries
 * best. Both have these `strides`. Null if the observed entries do not determine it.
 */
export async function observedCore(
  context: Context,
  source: Source,
  bases: Matrix[],
  projected: Float64Array,
  strides: number[],
): Promise<Float64Array | null> {
  // Cholesky's method in place, a row at a time: at this size it must pause, which `whitening` cannot.
  const lower = await observedGram(context, source, bases, strides);
  const core = projected.slice();
  for (const [i, row] of lower.entries()) {
    substitute(lower, i);
    const known = row.subarray(0, i);
    const pivot = row[i] - dot(known, known);
    if (!(pivot > LEAST_OBSERVED)) return null;
    row[i] = Math.sqrt(pivot);
    core[i] = (core[i] - dot(known, core)) / row[i];
    if (context.pacer.due) await context.pacer.pause();
  }
  for (let i = lower.length - 1; i >= 0; i--) {
    core[i] /= lower[i][i];
    combine(core, -core[i], lower[i], core.subarray(0, i));
  }
  return core;
}
