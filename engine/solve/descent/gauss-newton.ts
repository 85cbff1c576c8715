// Damped Gauss-Newton for CP (Sorber, Van Barel and De Lathauwer 2013). The Gauss-Newton matrix is never formed:
// its product with a vector needs only the factors' Gram matrices.
import { conjugateGradients } from '../../linalg/conjugate-gradients';
import { addInto, combine, dot, type Matrix, zeros } from '../../linalg/matrix';
import { type Chain, gramOf } from '../../model/chain';
import type { Problem } from '../problem';
import type { Outcome } from '../results';
import { wholeSteps } from '../whole-sweeps/gauss-newton';
import { Stepper } from '../whole-sweeps/stepper';
import { CpObjective, type Point, type Sloped, typicalCurvature, joinFactors, splitLike } from './objective';
import { narrowed, type Narrowed } from './narrowing';

const INNER_SOLVE = { mostSteps: 25, tolerance: 1e-4 };
const MOST_ATTEMPTS = 12;
/** Relative to the typical curvature. CP's scaling indeterminacy makes JᵀJ singular, so the damping stays above 0. */
const DAMPING = { first: 0.1, least: 1e-12 };

/** Σₘ Γₙₘ ∘ crossings[m] for n = `mode`, accumulated in one loop over the other modes by the product rule. */
function couplingOf(mode: number, factorGrams: readonly Matrix[], crossings: readonly Matrix[]): Matrix {
  const coupling = zeros(crossings[0].rows, crossings[0].cols);
  for (let at = 0; at < coupling.data.length; at++) {
    let product = 1;
    let total = 0;
    for (let other = 0; other < crossings.length; other++) {
      if (other === mode) continue;
      const gram = factorGrams[other].data[at];
      total = total * gram + product * crossings[other].data[at];
      product *= gram;
    }
    coupling.data[at] = total;
  }
  return coupling;
}

/** v ↦ JᵀJ·v, by blocks. Block n is Vₙ·Γₙ + Aₙ·Σₘ Γₙₘ ∘ (VₘᵀAₘ), where each Γ leaves out the modes that it names. */
function gaussNewtonProduct(objective: CpObjective, { chain, grams }: Narrowed['point']) {
  const { kernels } = objective.problem;
  const factorGrams = chain.map((factor) => gramOf(kernels, factor));
  return (steps: Chain) => {
    const crossings = steps.map((step, mode) => kernels.crossProduct(step, chain[mode]));
    const blocks = steps.map((step, mode) => {
      const block = kernels.multiply(step, grams[mode]);
      addInto(block.data, kernels.multiply(chain[mode], couplingOf(mode, factorGrams, crossings)).data);
      return block;
    });
    const terms = steps.map((step, mode) => chain.with(mode, step));
    return objective.onObserved(chain, terms, blocks);
  };
}

/** Solves for the damped step by preconditioned conjugate gradients, and predicts the objective's decrease. */
async function dampedStep(
  objective: CpObjective,
  { point, widen }: Narrowed,
  damping: number,
): Promise<{ step: Float64Array; predicted: number }> {
  const times = gaussNewtonProduct(objective, point);
  const precondition = objective.preconditioner(point, damping);
  const [image, preconditioned] = [0, 1].map(() => new Float64Array(point.gradient.length));
  async function timesDamped(direction: Float64Array): Promise<Float64Array> {
    await objective.problem.pacer.pause();
    joinFactors(await times(splitLike(direction, point.chain)), image);
    return combine(image, damping, direction, image);
  }
  const step = await conjugateGradients(timesDamped, combine(image, -1, point.gradient), {
    ...INNER_SOLVE,
    precondition: (residual) => precondition(residual, preconditioned),
  });
  return { step: widen(step), predicted: 0.5 * (damping * dot(step, step) - dot(step, point.gradient)) };
}

export interface DampedSteps<At extends Sloped> {
  at(chain: Chain): Promise<At>;
  /** Gives the step for each relative damping, with the decrease that it predicts. */
  from(point: At): (damping: number) => Promise<{ next: At; predicted: number }>;
}

function stepsOn(objective: CpObjective): DampedSteps<Point> {
  return {
    at: (chain) => objective.evaluate(joinFactors(chain)),
    from(point) {
      const narrow = narrowed(objective, point);
      return async (damping) => {
        const { step, predicted } = await dampedStep(objective, narrow, damping * typicalCurvature(point));
        return { next: await objective.evaluate(combine(point.position, 1, step)), predicted };
      };
    },
  };
}

async function descendBy<At extends Sloped>(objective: CpObjective, steps: DampedSteps<At>): Promise<Outcome<Chain>> {
  let damping = DAMPING.first;
  return objective.descend(await steps.at(await objective.firstFactors()), async (point) => {
    const stepAt = steps.from(point);
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++, damping *= 6) {
      const { next, predicted } = await stepAt(damping);
      const gain = (point.objective - next.objective) / predicted;
      if (!(gain > 0 && predicted > 0)) continue;
      // Nielsen's rule: the closer the gain ratio is to 1, the more the damping falls.
      damping = Math.max(DAMPING.least, damping * Math.max(1 / 3, 1 - (2 * gain - 1) ** 3));
      return next;
    }
    return undefined;
  });
}

export async function fitByGaussNewton(problem: Problem): Promise<Outcome<Chain>> {
  const objective = new CpObjective(problem);
  const stepper = !problem.source.gaps && (await Stepper.for(problem, problem.sliceShapes[0].left));
  return stepper ? descendBy(objective, wholeSteps(problem, stepper)) : descendBy(objective, stepsOn(objective));
}
