// Finds the largest residuals. A component that covers few entries is nearly orthogonal to random vectors, so the power
// method also starts at these entries.
import { gather } from '../../backend/plain/fibers';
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

async function scanAll({ kernels, pacer, source }: Task, storage: Storage, model: Algebra): Promise<Miss[]> {
  const { before, after } = model.halves(kernels, storage.order);
  const [slow, fast] = storage.order === 'C' ? [before, transpose(after)] : [after, transpose(before)];
  const strides = stridesOf(source.shape, storage.order);
  const step = Math.ceil(Math.min(slow.rows / STRETCHES.fewest, STRETCHES.longest / fast.cols));
  const misses = [];
  for (let first = 0; first < slow.rows; first += step) {
    const count = Math.min(step, slow.rows - first);
    const { data } = gather({ ...(await storage.rows(first, count, fast.cols)), zeroGaps: false });
    const at = placeOfLargest(combine(data, -1, kernels.multiply(rowRange(slow, first, count), fast).data, data));
    misses.push({ index: indexAtOffset(first * fast.cols + at, source.shape, strides), size: Math.abs(data[at]) });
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

/** The indices of at most `count` large residuals, each from a different range of the entries. */
export async function worstEntries(task: Task, model: Algebra, count: number, random: Random): Promise<number[][]> {
  const { storage, shape } = task.source;
  const isScanned = storage && product(shape) <= SCANNED_UP_TO;
  const misses = await (isScanned ? scanAll(task, storage, model) : scanSome(task, model, random));
  return misses
    .filter(({ size }) => size > 0)
    .sort((a, b) => b.size - a.size)
    .slice(0, count)
    .map(({ index }) => index);
}
