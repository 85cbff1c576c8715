// Limited-memory BFGS for CP. The factors' Gram matrices give its initial approximation of the Hessian.
import { combine, dot } from '../../linalg/matrix';
import type { Chain } from '../../model/chain';
import type { Problem } from '../problem';
import type { Outcome } from '../results';
import { CpObjective, type Point, typicalCurvature } from './objective';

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

/** The two-loop recursion: the inverse Hessian's estimate times the gradient. `pairs` are newest first. */
function ascent(objective: CpObjective, point: Point, pairs: Pair[]): Float64Array {
  let vector = point.gradient;
  const shares = pairs.map(({ step, change, curvature }) => {
    const share = dot(step, vector) / curvature;
    vector = combine(vector, -share, change);
    return share;
  });
  const precondition = objective.preconditioner(point, DAMPING * typicalCurvature(point));
  const [newest] = pairs;
  // With no history, each of the N blocks would fit the whole residual, so the step is divided by N.
  const size = newest ? newest.curvature / dot(newest.change, precondition(newest.change)) : 1 / point.chain.length;
  return pairs.reduceRight(
    (result, { step, change, curvature }, n) => combine(result, shares[n] - dot(change, result) / curvature, step),
    precondition(vector).map((value) => value * size) as Float64Array,
  );
}

async function lineSearch(objective: CpObjective, point: Point, uphill: Float64Array): Promise<Point | undefined> {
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

export function fitByLbfgs(problem: Problem): Promise<Outcome<Chain>> {
  const objective = new CpObjective(problem);
  let pairs: Pair[] = [];
  return objective.descend(async (point) => {
    let next = await lineSearch(objective, point, ascent(objective, point, pairs));
    if (!next && pairs.length > 0) next = await lineSearch(objective, point, ascent(objective, point, (pairs = [])));
    if (!next) return undefined;
    const step = combine(next.position, -1, point.position);
    const change = combine(next.gradient, -1, point.gradient);
    const curvature = dot(step, change);
    if (curvature > 0) pairs = [{ step, change, curvature }, ...pairs.slice(0, MEMORY - 1)];
    return next;
  });
}
