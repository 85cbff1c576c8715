// Limited-memory BFGS for CP, with the factors' Gram matrices as its first guess at the curvature.
import { combine, dot } from '../../linalg/matrix';
import type { Chain } from '../../model/chain';
import type { Problem } from '../problem';
import type { Outcome } from '../results';
import { Landscape, type Point, typicalCurvature } from './landscape';

const MEMORY = 10;
const MOST_BACKTRACKS = 20;
const SUFFICIENT_FALL = 1e-4;
/** Relative to the typical curvature. It keeps nearly parallel components from being sent far apart. */
const DAMPING = 1e-3;

/** A step, and the change of the gradient along it. */
interface Pair {
  step: Float64Array;
  change: Float64Array;
  curvature: number;
}

/** The two-loop recursion: the inverse Hessian's estimate times the gradient. `pairs` are newest first. */
function ascent(landscape: Landscape, point: Point, pairs: Pair[]): Float64Array {
  let vector = point.gradient;
  const shares = pairs.map(({ step, change, curvature }) => {
    const share = dot(step, vector) / curvature;
    vector = combine(vector, -share, change);
    return share;
  });
  const precondition = landscape.preconditioner(point, DAMPING * typicalCurvature(point));
  const [newest] = pairs;
  // Without history: each of the N blocks alone would fit the whole residual.
  const size = newest ? newest.curvature / dot(newest.change, precondition(newest.change)) : 1 / point.chain.length;
  return pairs.reduceRight(
    (result, { step, change, curvature }, n) => combine(result, shares[n] - dot(change, result) / curvature, step),
    precondition(vector).map((value) => value * size) as Float64Array,
  );
}

async function searchLine(landscape: Landscape, point: Point, uphill: Float64Array): Promise<Point | undefined> {
  const slope = dot(point.gradient, uphill);
  for (let length = 1, tries = 0; slope > 0 && tries < MOST_BACKTRACKS; tries++) {
    const next = await landscape.evaluate(combine(point.position, -length, uphill));
    const fall = point.objective - next.objective;
    if (fall >= SUFFICIENT_FALL * length * slope) return next;
    // The minimum of the parabola through what is known, kept within a safe range.
    length *= Math.min(0.5, Math.max(0.1, (0.5 * slope * length) / (slope * length - fall) || 0));
  }
  return undefined;
}

export function fitByLbfgs(problem: Problem): Promise<Outcome<Chain>> {
  const landscape = new Landscape(problem);
  let pairs: Pair[] = [];
  return landscape.descend(async (point) => {
    let next = await searchLine(landscape, point, ascent(landscape, point, pairs));
    if (!next && pairs.length > 0) next = await searchLine(landscape, point, ascent(landscape, point, (pairs = [])));
    if (!next) return undefined;
    const step = combine(next.position, -1, point.position);
    const change = combine(next.gradient, -1, point.gradient);
    const curvature = dot(step, change);
    if (curvature > 0) pairs = [{ step, change, curvature }, ...pairs.slice(0, MEMORY - 1)];
    return next;
  });
}
