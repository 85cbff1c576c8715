// L-BFGS on all factors at once, for a smooth loss without constraints. One of its iterations is a single pass that
// costs R for each entry, where a sweep of Newton steps is two passes for each mode, one of which costs R².
import { addInto, addToDiagonal, diagonalOf, type Matrix, scaleRows, transpose } from '../../linalg/matrix';
import type { Slices } from '../../linalg/slices';
import { pseudoInverse } from '../../linalg/whitening';
import type { Chain } from '../../model/chain';
import { focusOn, times, unitColumns } from '../../model/gauge';
import { lbfgsSteps } from '../descent/lbfgs';
import { joinFactors, type Point, splitLike } from '../descent/objective';
import type { Ridge } from '../least-squares';
import type { Loss } from '../losses/loss';
import type { Task } from '../task';
import { designGram } from '../terms/equations';
import { Total } from '../terms/loss/term';
import type { LossTask, Objective } from './objective';

/** So many iterations count as one sweep. */
const ITERATIONS = 10;
/** The share of its diagonal that is added to a design's Gram matrix. */
const DAMPING = 0.03;

type At = Omit<Point, 'error'> & { totals: Float64Array };

interface Penalty {
  /** On the core that holds the model's scale. */
  ridgeOn(core: Slices): Ridge;
  ridgePenaltyOf(chain: Chain): number;
}

export const canDescend = (task: LossTask & Pick<Task, 'constraints'>, loss: Loss, chain: Chain): boolean =>
  loss.devianceWithSlope !== undefined &&
  chain[0].diagonal &&
  task.constraints.flat().length === 0 &&
  task.settings.freeModes.length === chain.length;

/** A function that improves a model. It keeps what it has learnt of the curvature if it is given its own last result. */
export function descentOf(
  task: LossTask,
  objective: Objective,
  penalty: Penalty,
): (from: Chain) => Promise<Pick<At, 'chain' | 'totals'>> {
  const [{ kernels }, { curvature }] = [task, objective.baseline];
  const byColumn = (factor: Slices, data: Float64Array) =>
    times(kernels, factor, { rows: 1, cols: factor.cols, data }, true);

  async function evaluate(position: Float64Array, like: Chain): Promise<At> {
    const chain = splitLike(position, like);
    const [totals, ...slopes] = await objective.ask(chain, 0, 'gradient');
    const grams = chain.map((_, mode) => designGram(task, chain, mode));
    const ridge = penalty.ridgeOn(focusOn(kernels, chain, 0)[0]) as number | Float64Array;
    const gradients = chain.map((factor, mode) => {
      const pulls = diagonalOf(grams[mode]).map(
        (own, r) => curvature * own * (typeof ridge === 'number' ? ridge : ridge[r]),
      );
      const gradient = byColumn(factor, pulls);
      addInto(gradient.data, slopes[mode]);
      return gradient;
    });
    const value = (totals[Total.deviance] + curvature * penalty.ridgePenaltyOf(chain)) / 2;
    return { position, chain, grams, totals, gradient: joinFactors(gradients), objective: value };
  }

  /** Columns are scaled to one length first, so that a weak component is not taken for rounding. */
  function inverseOf(gram: Matrix): Matrix {
    const scales = diagonalOf(gram).map((own) => (own > 0 ? 1 / Math.sqrt(curvature * own) : 0));
    const onBothSides = (matrix: Matrix) => {
      const half = transpose(matrix);
      scaleRows(half, scales);
      const whole = transpose(half);
      scaleRows(whole, scales);
      return whole;
    };
    return onBothSides(
      pseudoInverse(addToDiagonal(onBothSides({ ...gram, data: gram.data.map((own) => own * curvature) }), DAMPING)),
    );
  }

  function preconditionerAt({ chain, grams }: At) {
    const inverses = grams.map(inverseOf);
    return (vector: Float64Array) =>
      joinFactors(splitLike(vector, chain).map((part, mode) => kernels.multiply(part, inverses[mode])));
  }

  /** With each component's weight spread evenly over the modes. */
  function balanced(chain: Chain): Chain {
    const focused = focusOn(kernels, chain, 0);
    const { unit, norms } = unitColumns(kernels, focused[0]);
    const shares = norms.data.map((norm) => norm ** (1 / chain.length));
    return focused.with(0, unit).map((factor) => byColumn(factor, shares));
  }

  let point: At | undefined;
  let improve: (point: At) => Promise<At | undefined>;
  return async (from) => {
    if (point?.chain !== from) {
      improve = lbfgsSteps({ evaluate: (position) => evaluate(position, from), preconditionerAt });
      point = await evaluate(joinFactors(balanced(from)), from);
    }
    for (let count = 0; count < ITERATIONS; count++) {
      const next = await improve(point);
      if (!next) break;
      point = next;
    }
    return point;
  };
}
