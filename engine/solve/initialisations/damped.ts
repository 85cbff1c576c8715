// Starts under weights. The data's own fibers are ruled by its noisiest entries, and weighted sweeps from a poor start
// by its few heaviest. So a start is made on the data with its lighter half damped, each entry by its weight.
import { gather } from '../../backend/plain/fibers';
import { product, range } from '../../linalg/matrix';
import { inOrderOf } from '../../tensor/block';
import { DenseTensor } from '../../tensor/dense';
import { describeModes } from '../../tensor/modes';
import type { Source } from '../../tensor/source';
import { SparseTensor } from '../../tensor/sparse/tensor';
import { weightsAt, weightsIn } from '../../tensor/weights';
import { exactAls } from '../als';
import { constraintsOf } from '../constraints';
import type { Problem, Start } from '../problem';
import type { Task } from '../task';

const SAMPLED_FOR_MEDIAN = 4096;
/** Multiples of it spread evenly, whatever the lengths of the modes. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
/** Enough to tell the components apart. */
const SWEEPS = 5;

/** In place. */
function damped(values: Float64Array, weights: Float64Array): Float64Array {
  const sample = range(0, SAMPLED_FOR_MEDIAN)
    .map((draw) => Math.floor(((draw * GOLDEN_RATIO) % 1) * values.length))
    .flatMap((j) => (Number.isNaN(values[j]) ? [] : weights[j]));
  const median = Float64Array.from(sample).sort()[sample.length >> 1];
  for (let j = 0; j < values.length; j++) if (weights[j] < median) values[j] *= weights[j] / median;
  return values;
}

/** The source itself where there are no weights, or where a copy would not fit in memory. */
export async function dampedSource(task: Task, source = task.source): Promise<Source> {
  const [{ weights, memo }, { shape, listed, storage, gaps }] = [task, source];
  if (!weights || source.stream) return source;
  async function tensor() {
    const modes = describeModes(shape, {});
    if (listed) {
      const { indices, values } = listed.entries;
      const own = damped(values.slice(), weightsAt(weights!, indices));
      return new SparseTensor({ indices: [...indices], values: own }, modes, gaps?.listsObserved ? 'missing' : 'zero');
    }
    const { data } = gather({ ...(await storage!.rows(0, 1, product(shape))), zeroGaps: false });
    const whole = { starts: shape.map(() => 0), counts: [...shape] };
    const own = weightsIn(weights!, whole, inOrderOf(storage!, range(0, shape.length)));
    return new DenseTensor(damped(data, own), modes, 'float64', storage!.order);
  }
  return memo.of(source, 'damped', async () => (await tensor()).open(task), weights);
}

/** For least squares. Where most entries are missing, plain sweeps would overfit, so none are made. */
export async function dampedStart(problem: Problem): Promise<Start> {
  const source = await dampedSource(problem);
  if (source === problem.source) return problem.startOn(problem);
  const { gaps, shape, energy } = source;
  const stage: Problem = {
    ...{ ...problem, source, weights: undefined, leader: undefined, record: problem.tally, offer() {} },
    settings: { ...problem.settings, iterations: gaps && gaps.missing > gaps.observed ? 0 : SWEEPS },
    constraints: constraintsOf(problem.settings.constrained, shape, Math.sqrt(energy!)),
    start: () => problem.startOn(stage),
  };
  return { chain: (await exactAls(stage)).model, fitted: false };
}
