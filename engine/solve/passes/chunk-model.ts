// The part of a model that lies in one chunk, and the chunk's gaps filled with it.
import type { NumericArray } from '../../backend/backend';
import { rowRange, transpose } from '../../linalg/matrix';
import { asSlices } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { chainAlgebra } from '../../model/families/chain-algebra';
import type { Algebra, Numbers } from '../../model/families/family';
import { tuckerAlgebra } from '../../model/families/tucker';
import { ranksOf, unfoldMode } from '../../model/tucker';
import type { Slab } from '../../tensor/slabs';
import type { Context } from '../../tensor/source';
import type { Chunk, Stream } from '../../tensor/stream';
import type { Filling } from './pass';

type Layout = Pick<Stream, 'order' | 'modes'>;

/** The modes of a chunk, as a tensor in the storage's order. They go round as the tensor's own do, which a ring needs. */
export function cycleOf({ order, modes }: Layout): readonly number[] {
  return order === 'C' ? modes : modes.toReversed();
}

export function chainIn(stream: Layout, { starts, counts }: Slab, chain: Chain): Chain {
  return cycleOf(stream).map((mode) => asSlices(rowRange(chain[mode], starts[mode], counts[mode]), chain[mode]));
}

export function modelIn(stream: Layout, chunk: Slab, model: Numbers): Algebra {
  if (!('core' in model)) return chainAlgebra(chainIn(stream, chunk, model));
  const cycle = cycleOf(stream);
  return tuckerAlgebra({
    core: unfoldMode(model.core, ranksOf(model), cycle[0]).data,
    factors: cycle.map((mode) => rowRange(model.factors[mode], chunk.starts[mode], chunk.counts[mode])),
  });
}

export function fillWithMean(values: NumericArray): void {
  let [total, count] = [0, 0];
  for (let at = 0; at < values.length; at++) {
    if (Number.isNaN(values[at])) continue;
    total += values[at];
    count++;
  }
  const mean = count > 0 && Number.isFinite(total) ? total / count : 0;
  for (let at = 0; at < values.length; at++) if (Number.isNaN(values[at])) values[at] = mean;
}

/** The model's entries that are held at a time: few enough to stay in the cache. */
const BATCH = 2 ** 17;

function fillRun(values: NumericArray, offset: number, fitted: Float64Array, scale: number, stretch: number): number {
  let residual = 0;
  for (let at = 0; at < fitted.length; at++) {
    const difference = values[offset + at] * scale - fitted[at];
    const known = Number.isNaN(difference) ? 0 : difference;
    residual += known * known;
    values[offset + at] = (fitted[at] + stretch * known) / scale;
  }
  return residual;
}

/** Overwrites the chunk, and returns the model's squared error on what was observed. */
export async function fillWithModel(
  { kernels, pacer }: Context,
  stream: Stream,
  chunk: Chunk,
  { model, stretch }: Filling,
  scale: number,
): Promise<number> {
  const { before, after } = modelIn(stream, chunk, model).halves(kernels, stream.order);
  const [slow, fast] = stream.order === 'C' ? [before, after] : [after, before];
  const [columns, most] = [transpose(fast), Math.ceil(BATCH / fast.rows)];
  let residual = 0;
  for (let first = 0; first < slow.rows; first += most) {
    const fitted = kernels.multiply(rowRange(slow, first, Math.min(most, slow.rows - first)), columns);
    residual += fillRun(chunk.values, first * fast.rows, fitted.data, scale, stretch);
    if (pacer.due) await pacer.pause();
  }
  return residual;
}
