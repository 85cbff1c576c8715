// What the solvers ask of a source that has a stream.
import { type Matrix, product, range, sum } from '../../linalg/matrix';
import { asSlices, opposite, type Slices } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import type { Algebra } from '../../model/families/family';
import { unfoldMode } from '../../model/tucker';
import { relativeError } from '../../model/unfolded';
import { type Bases, type Block, blockIn } from '../../tensor/block';
import { emptyIndices } from '../../tensor/indices';
import type { Context, Source } from '../../tensor/source';
import type { Coordinates } from '../../tensor/sparse/coordinates';
import { GapsFound, type Stream } from '../../tensor/stream';
import type { Answer, Query } from '../terms/loss/term';
import type { TuckerQuery } from '../terms/weighted-tucker';
import { gramsFrom, ones } from './paired';
import type { Filling, Work } from './pass';
import { runPass, type Sums } from './run';

async function passOver(context: Context, { stream, scale, storage, gaps }: Source, work: Work): Promise<Sums> {
  const sums = await runPass(context, stream!, { ...work, scale, single: storage!.single });
  if (sums.totals.firstGap && !gaps) throw new GapsFound(sums.totals.firstGap);
  return sums;
}

export async function streamedError(context: Context, source: Source, { numbers }: Algebra): Promise<number> {
  const { residual, totals } = await passOver(context, source, { kind: 'residual', model: numbers });
  return relativeError(residual, (totals.norm * source.scale) ** 2);
}

export async function streamedAnswer(context: Context, source: Source, query: Query): Promise<Answer> {
  return (await passOver(context, source, { kind: 'loss', query })).results;
}

export async function streamedTuckerAnswer(context: Context, source: Source, query: TuckerQuery): Promise<Answer> {
  return (await passOver(context, source, { kind: 'tucker', query })).results;
}

/** From a chunk's order of modes to the storage's. `shape` runs by the tensor's own modes. */
export function blockFrom({ modes, order }: Stream, values: Float64Array, shape: readonly number[]): Block {
  const turned = modes.map((mode) => shape[mode]);
  const { data } = unfoldMode(values, turned, modes.indexOf(order === 'C' ? 0 : shape.length - 1));
  return blockIn(data, order === 'C' ? shape : shape.toReversed(), order);
}

/** The bases run by the tensor's own modes. Gaps count as zero, unless they are filled. */
export async function streamedProjection(
  context: Context,
  source: Source,
  bases: Bases,
  filling?: Filling,
): Promise<Block> {
  const { results } = await passOver(context, source, { kind: 'project', bases, filling });
  const shape = source.shape.map((size, mode) => bases[mode]?.cols ?? size);
  return blockFrom(source.stream!, results[0], shape);
}

const asMttkrp = (data: Float64Array, core: Slices) => asSlices({ ...core, data }, opposite(core));

/** Those of several modes take one pass. */
export async function streamedMttkrps(
  context: Context,
  source: Source,
  chain: Chain,
  modes: number[],
): Promise<Slices[]> {
  const { results } = await passOver(context, source, { kind: 'mttkrp', chain, modes });
  return modes.map((mode, at) => asMttkrp(results[at], chain[mode]));
}

/** One mode's right side and, for each index, the Gram matrix and the number of its missing rows. */
export async function mttkrpWithGaps(
  context: Context,
  source: Source,
  chain: Chain,
  mode: number,
): Promise<{ mttkrp: Slices; missingGram(index: number): Matrix; missingCounts: Float64Array }> {
  const { results } = await passOver(context, source, { kind: 'mttkrp', chain, modes: [mode], gaps: true });
  return {
    mttkrp: asMttkrp(results[0], chain[mode]),
    missingGram: gramsFrom(results[1], chain[mode]),
    missingCounts: results[2],
  };
}

/** For each mode, how many observed entries each index has. With gaps, that takes a pass. */
export async function observedAlongModes(context: Context, source: Source): Promise<Float64Array[]> {
  const { shape, gaps } = source;
  const counting: Work = { kind: 'mttkrp', chain: shape.map(ones), modes: range(0, shape.length), gaps: true };
  const missing = gaps && (await passOver(context, source, counting)).results;
  return shape.map((size, mode) =>
    new Float64Array(size).map((_, i) => product(shape) / size - (missing?.[3 * mode + 2][i] ?? 0)),
  );
}

/** In the data's units, from one pass. */
export async function sampleObserved(context: Context, source: Source, chances: Float64Array[]): Promise<Coordinates> {
  const { drawn } = await passOver(context, source, { kind: 'draw', chances });
  const order = chances.length;
  const count = sum(drawn.map(({ length }) => length)) / (order + 1);
  const [indices, values] = [emptyIndices(order, count), new Float64Array(count)];
  let j = 0;
  for (const rows of drawn) {
    for (let at = 0; at < rows.length; j++) {
      for (const column of indices) column[j] = rows[at++];
      values[j] = rows[at++];
    }
  }
  return { indices, values };
}
