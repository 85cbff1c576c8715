// Damped Gauss-Newton for CP (Sorber, Van Barel and De Lathauwer 2013). The Gauss-Newton matrix is never formed:
// its product with a vector needs only the factors' Gram matrices.
import { addInto, combine, dot, hadamard, type Matrix, range, zeros } from '../../linalg/matrix';
import { gramOf } from '../../model/chain';
import type { Outcome, Problem } from '../problem';
import { Landscape, type Point, typicalCurvature } from './landscape';

const MOST_CG_STEPS = 25;
const CG_TOLERANCE = 1e-4;
const MOST_ATTEMPTS = 12;
/** Relative to the typical curvature. Rescaling a component's factors changes nothing, so some damping must remain. */
const DAMPING = { first: 0.1, least: 1e-12 };

/** v ↦ (JᵀJ + damping·I)·v. Block n is Vₙ·Γₙ + Aₙ·Σₘ Γₙₘ ∘ (VₘᵀAₘ), where each Γ leaves out the modes that it names. */
function gaussNewtonProduct(
  landscape: Landscape,
  { chain, grams }: Point,
  damping: number,
): (vector: Float64Array) => Promise<Float64Array> {
  const { kernels } = landscape.problem;
  const rank = chain[0].cols;
  const factorGrams = chain.map((factor) => gramOf(kernels, factor));
  return async (vector) => {
    const steps = landscape.split(vector);
    const crossings = steps.map((step, mode) => kernels.crossProduct(step, chain[mode]));
    const blocks = steps.map((step, mode) => {
      // The product rule, applied along the other modes, gives the sum over m in one walk.
      let product: Matrix = { rows: rank, cols: rank, data: new Float64Array(rank * rank).fill(1) };
      let coupling = zeros(rank, rank);
      for (const other of range(0, chain.length).toSpliced(mode, 1)) {
        coupling = hadamard(coupling, factorGrams[other]);
        addInto(coupling.data, hadamard(product, crossings[other]).data);
        product = hadamard(product, factorGrams[other]);
      }
      const block = kernels.multiply(step, grams[mode]);
      addInto(block.data, kernels.multiply(chain[mode], coupling).data);
      return block;
    });
    const terms = steps.map((step, mode) => chain.with(mode, step));
    return combine(landscape.join(await landscape.onObserved(chain, terms, blocks)), damping, vector);
  };
}

/** Preconditioned conjugate gradients for the damped step. Also gives the fall of the objective that it predicts. */
async function dampedStep(
  landscape: Landscape,
  point: Point,
  damping: number,
): Promise<{ step: Float64Array; predicted: number }> {
  const times = gaussNewtonProduct(landscape, point, damping);
  const precondition = landscape.preconditioner(point, damping);
  let step: Float64Array = new Float64Array(point.gradient.length);
  let residual = combine(step, -1, point.gradient);
  let direction = precondition(residual);
  let size = dot(residual, direction);
  for (let count = 0, goal = CG_TOLERANCE ** 2 * size; count < MOST_CG_STEPS && size > goal; count++) {
    const image = await times(direction);
    const length = size / dot(direction, image);
    if (!(length > 0 && length < Infinity)) break;
    step = combine(step, length, direction);
    residual = combine(residual, -length, image);
    const preconditioned = precondition(residual);
    const nextSize = dot(residual, preconditioned);
    direction = combine(preconditioned, nextSize / size, direction);
    size = nextSize;
    await landscape.problem.pacer.pause();
  }
  return { step, predicted: 0.5 * (damping * dot(step, step) - dot(step, point.gradient)) };
}

export function fitByGaussNewton(problem: Problem): Promise<Outcome> {
  const landscape = new Landscape(problem);
  let damping = DAMPING.first;
  return landscape.descend(async (point) => {
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++, damping *= 6) {
      const { step, predicted } = await dampedStep(landscape, point, damping * typicalCurvature(point));
      const next = await landscape.evaluate(combine(point.position, 1, step));
      const gain = (point.objective - next.objective) / predicted;
      if (!(gain > 0 && predicted > 0)) continue;
      // Nielsen's rule: less damping the better the prediction held.
      damping = Math.max(DAMPING.least, damping * Math.max(1 / 3, 1 - (2 * gain - 1) ** 3));
      return next;
    }
    return undefined;
  });
}
