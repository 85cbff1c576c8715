// Finds the largest residuals. A component that covers few entries is nearly orthogonal to random vectors, so the power
// method also starts at these entries.
import type { Fibers } from '../../backend/backend';
import { combine, placeOfLargest, product, rowRange, transpose } from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import type { Algebra } from '../../model/families/family';
import { modelAt } from '../../model/listed-error';
import { concatenateIndices, indexAtOffset, stridesOf } from '../../tensor/indices';
import type { Storage } from '../../tensor/source';
import { tupleAt } from '../../tensor/summits';
import { probeIndices } from '../initialisations/probes';
import type { Task } from '../task';

/** A tensor with at most this many entries is scanned whole. */
export const SCANNED_UP_TO = 2 ** 24;
const LISTED_UP_TO = 2 ** 20;
const PROBES = 2 ** 12;
/** The entries are cut into at least `fewest` ranges of at most `longest` entries. Each gives its largest residual. */
const STRETCHES = { fewest: 16, longest: 2 ** 15 };

interface Miss {
  index: number[];
  size: number;
}

/** In place of the model's values, and 0 in the gaps. */
function subtractFrom({ values, offset, scale }: Fibers, model: Float64Array): Float64Array {
  for (let at = 0; at < model.length; at++) model[at] = values[offset + at] * scale - model[at] || 0;
  return model;
}

/** The residual as a matrix, in memory order. */
interface ResidualRows {
  rows: number;
  cols: number;
  read(first: number, count: number): Float64Array | Promise<Float64Array>;
}

export function residualRows({ kernels }: Task, storage: Storage, model: Algebra): ResidualRows {
  const { before, after } = model.halves(kernels, storage.order);
  const [slow, fast] = storage.order === 'C' ? [before, transpose(after)] : [after, transpose(before)];
  const read = async (first: number, count: number) =>
    subtractFrom(
      await storage.rows(first, count, fast.cols),
      kernels.multiply(rowRange(slow, first, count), fast).data,
    );
  return { rows: slow.rows, cols: fast.cols, read };
}

async function scanAll(task: Task, storage: Storage, model: Algebra, formed?: Float64Array): Promise<Miss[]> {
  const { pacer, source } = task;
  const { rows, cols, read } = formed
    ? { rows: formed.length, cols: 1, read: (first: number, count: number) => formed.subarray(first, first + count) }
    : residualRows(task, storage, model);
  const strides = stridesOf(source.shape, storage.order);
  const step = Math.ceil(Math.min(rows / STRETCHES.fewest, STRETCHES.longest / cols));
  const misses = [];
  for (let first = 0; first < rows; first += step) {
    const residuals = await read(first, Math.min(step, rows - first));
    const at = placeOfLargest(residuals);
    misses.push({ index: indexAtOffset(first * cols + at, source.shape, strides), size: Math.abs(residuals[at]) });
    await pacer.pause();
  }
  return misses;
}

async function scanSome(task: Task, model: Algebra, random: Random): Promise<Miss[]> {
  const { source } = task;
  const listed = source.listed && source.listed.entries.values.length <= LISTED_UP_TO && source.listed.entries;
  const indices = listed
    ? listed.indices
    : concatenateIndices([probeIndices(source, PROBES, random), ...(source.peaks ? [source.peaks()] : [])]);
  const values = listed ? listed.values : await source.entries(indices);
  const residuals = combine(values, -1, await modelAt(task, model, indices));
  const step = Math.ceil(values.length / STRETCHES.fewest);
  const misses = [];
  for (let first = 0; first < values.length; first += step) {
    const at = first + placeOfLargest(residuals.subarray(first, first + step));
    misses.push({ index: tupleAt(indices, at), size: Math.abs(residuals[at]) });
  }
  return misses;
}

/** The indices of at most `count` large residuals, each from a different range of the entries. `formed` is the whole residual. */
export async function worstEntries(
  task: Task,
  model: Algebra,
  count: number,
  random: Random,
  formed?: Float64Array,
): Promise<number[][]> {
  const { storage, shape } = task.source;
  const isScanned = storage && product(shape) <= SCANNED_UP_TO;
  const misses = await (isScanned ? scanAll(task, storage, model, formed) : scanSome(task, model, random));
  return misses
    .filter(({ size }) => size > 0)
    .sort((a, b) => b.size - a.size)
    .slice(0, count)
    .map(({ index }) => index);
}
