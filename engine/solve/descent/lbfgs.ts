// Limited-memory BFGS for CP. The factors' Gram matrices give its initial approximation of the Hessian.
import { combine, dot, scaled } from '../../linalg/matrix';
import type { Chain } from '../../model/chain';
import type { Problem } from '../problem';
import type { Outcome } from '../results';
import { CpObjective, joinFactors, type Point, typicalCurvature } from './objective';

const MEMORY = 10;
const MOST_BACKTRACKS = 20;
const SUFFICIENT_DECREASE = 1e-4;
/** Relative to the typical curvature. Damping prevents huge steps where components are nearly collinear. */
const DAMPING = 1e-3;

/** A step, and the change of the gradient along it. */
interface Pair {
  step: Float64Array;
  change: Float64Array;
  curvature: number;
}

type Sloped = Pick<Point, 'position' | 'chain' | 'gradient' | 'objective'>;

/** A smooth function of all the factors. */
interface Smooth<At extends Sloped> {
  evaluate(position: Float64Array): Promise<At>;
  /** Multiplies by an approximate inverse of the Hessian. */
  preconditionerAt(point: At): (vector: Float64Array) => Float64Array;
}

/** The two-loop recursion: the inverse Hessian's estimate times the gradient. `pairs` are newest first. */
function ascent<At extends Sloped>(objective: Smooth<At>, point: At, pairs: Pair[]): Float64Array {
  const vector = point.gradient.slice();
  const shares = pairs.map(({ step, change, curvature }) => {
    const share = dot(step, vector) / curvature;
    combine(vector, -share, change, vector);
    return share;
  });
  const precondition = objective.preconditionerAt(point);
  const [newest] = pairs;
  // With no history, each of the N blocks would fit the whole residual, so the step is divided by N.
  const size = newest ? newest.curvature / dot(newest.change, precondition(newest.change)) : 1 / point.chain.length;
  return pairs.reduceRight(
    (result, { step, change, curvature }, n) =>
      combine(result, shares[n] - dot(change, result) / curvature, step, result),
    scaled({ rows: 1, cols: vector.length, data: precondition(vector) }, size).data,
  );
}

async function lineSearch<At extends Sloped>(
  objective: Smooth<At>,
  point: At,
  uphill: Float64Array,
): Promise<At | undefined> {
  const slope = dot(point.gradient, uphill);
  for (let length = 1, tries = 0; slope > 0 && tries < MOST_BACKTRACKS; tries++) {
    const next = await objective.evaluate(combine(point.position, -length, uphill));
    const fall = point.objective - next.objective;
    if (fall >= SUFFICIENT_DECREASE * length * slope) return next;
    // Backtracks to the minimum of the interpolating parabola, kept between 0.1 and 0.5 of the last length.
    length *= Math.min(0.5, Math.max(0.1, (0.5 * slope * length) / (slope * length - fall) || 0));
  }
  return undefined;
}

/** Each call goes on from the point that the last one gave, to a better one if it finds any. */
export function lbfgsSteps<At extends Sloped>(objective: Smooth<At>): (point: At) => Promise<At | undefined> {
  let pairs: Pair[] = [];
  return async (point) => {
    let next = await lineSearch(objective, point, ascent(objective, point, pairs));
    if (!next && pairs.length > 0) next = await lineSearch(objective, point, ascent(objective, point, (pairs = [])));
    if (!next) return undefined;
    const step = combine(next.position, -1, point.position);
    const change = combine(next.gradient, -1, point.gradient);
    const curvature = dot(step, change);
    if (curvature > 0) pairs = [{ step, change, curvature }, ...pairs.slice(0, MEMORY - 1)];
    return next;
  };
}

export async function fitByLbfgs(problem: Problem): Promise<Outcome<Chain>> {
  const objective = new CpObjective(problem);
  return objective.descend(
    await objective.evaluate(joinFactors(await objective.firstFactors())),
    lbfgsSteps({
      evaluate: (position) => objective.evaluate(position),
      preconditionerAt: (point) => objective.preconditioner(point, DAMPING * typicalCurvature(point)),
    }),
  );
}
