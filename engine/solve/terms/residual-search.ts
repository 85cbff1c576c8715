// An estimate is only as good as its sample, so the places where a model is worst are looked for first.
import { combine } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import type { Algebra } from '../../model/families/family';
import { aroundSummits, climb, fiberIndices, type Summit, tupleAt } from '../../tensor/summits';
import { TestPoints } from '../cross/test-points';
import type { Task } from '../task';
import type { EntrySample, Guide } from './entry-sample';

/** The sample's entries that the model misses by most, first. */
export function worstEntries(
  { kernels }: Task,
  model: Algebra,
  sample: Pick<EntrySample, 'indices' | 'values'>,
  count: number,
): number[][] {
  const misses = combine(sample.values, -1, model.entries(kernels, sample.indices)).map(Math.abs);
  const order = [...misses.keys()].sort((a, b) => misses[b] - misses[a]);
  return order.slice(0, count).map((j) => tupleAt(sample.indices, j));
}

/** It reads at most `rounds` fibers of each mode. */
export function climbResidual(
  { kernels, source }: Task,
  model: Algebra,
  start: number[],
  rounds: number,
): Promise<Summit> {
  const fiberAt = async (mode: number, index: readonly number[]) => {
    const indices = fiberIndices(source.shape, mode, index);
    return combine(await source.entries(indices), -1, model.entries(kernels, indices));
  };
  return climb(fiberAt, start, rounds, false);
}

export const RESIDUAL_SEARCH = { climbs: 2, rounds: 2 };

const TEST_POINTS = 2 ** 11;

/** Draws around the largest residuals that can be reached from the worst entries of the sample, and of some test points. */
export async function residualGuide(task: Task, model: Algebra, sample: EntrySample): Promise<Guide> {
  const { kernels, source, settings } = task;
  const testPoints = new TestPoints(source.shape, new Random(settings.seed, 'scouts'));
  const peaks = (source.summits ?? []).map(({ index }) => index);
  const indices = testPoints.mixed((at) => model.entries(kernels, at), { heads: [], tails: [] }, peaks, TEST_POINTS);
  const summits: Summit[] = [];
  for (const known of [sample, { indices, values: await source.entries(indices) }])
    for (const start of worstEntries(task, model, known, RESIDUAL_SEARCH.climbs))
      summits.push(await climbResidual(task, model, start, RESIDUAL_SEARCH.rounds));
  return async (count, random) => [aroundSummits(summits, count, random)];
}
