// The residual's best rank-1 fit, by the higher-order power method from several starts at once.
import { type Matrix, placeOfLargest, scaled } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asFactor } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { unitColumns } from '../../model/gauge';
import { observedShare } from '../../tensor/withhold';
import { clipped, componentOf, nonnegativeModesOf } from '../constraints/penalties';
import type { Task } from '../task';
import { exactProducts, type Factored, type ResidualProducts, sampledProducts } from './residual';
import { smallResidualOf } from './small-residual';
import { worstEntries } from './worst-entries';

/**
 * Of the power method's starts, `atEntries` are the largest residuals, `positive` are positive, and the rest normal.
 */
const CANDIDATES = { all: 12, atEntries: 3, positive: 2 };
const MOST_ROUNDS = 8;

/** The outer product of unit vectors, times a weight. */
export interface RankOne {
  vectors: Float64Array[];
  weight: number;
}

function firstVectors(length: number, pivots: number[], isNonnegative: boolean, random: Random): Matrix {
  const matrix = random.normalMatrix(length, CANDIDATES.all);
  const { data } = matrix;
  for (let at = 0; at < data.length; at++) {
    const start = at % CANDIDATES.all;
    if (start < pivots.length) data[at] = Number(Math.floor(at / CANDIDATES.all) === pivots[start]);
    else if (isNonnegative || start >= CANDIDATES.all - CANDIDATES.positive) data[at] = Math.abs(data[at]);
  }
  return matrix;
}

/** The best of the terms after the power method, with its weight in the last mode. */
async function bestByProducts(task: Task, productsOf: ResidualProducts, terms: Chain): Promise<Chain> {
  const nonnegative = nonnegativeModesOf(task.constraints);
  let weights: Float64Array = new Float64Array(CANDIDATES.all);
  for (let step = 0; step < MOST_ROUNDS * terms.length; step++) {
    const mode = step % terms.length;
    const products = await productsOf(terms, mode);
    const { unit, norms } = unitColumns(task.kernels, asFactor(clipped(products, mode, nonnegative)));
    [terms, weights] = [terms.with(mode, unit), norms.data];
    await task.pacer.pause();
  }
  const best = placeOfLargest(weights);
  const term = componentOf(terms, best);
  return term.with(-1, scaled(term.at(-1)!, weights[best]));
}

/** The term is non-negative in the modes that must be. `round` gives each search of a run its own random numbers. */
export async function missedTerm(task: Task, model: Factored, isSampled: boolean, round: number): Promise<RankOne> {
  const { kernels, source, settings } = task;
  const random = new Random(settings.seed, `missed term ${round}`);
  const nonnegative = nonnegativeModesOf(task.constraints);
  const small = isSampled ? undefined : await smallResidualOf(task, model.algebra);
  const pivots = await worstEntries(task, model.algebra, CANDIDATES.atEntries, random, small?.values);
  const terms = source.shape.map((length, mode) => {
    const own = pivots.map((index) => index[mode]);
    return unitColumns(kernels, asFactor(firstVectors(length, own, nonnegative.includes(mode), random))).unit;
  });
  const products = async () => (isSampled ? sampledProducts(task, model, random) : exactProducts(task, model));
  const best = await (small ? small.bestFrom(terms, MOST_ROUNDS) : bestByProducts(task, await products(), terms));
  const { unit, norms } = unitColumns(kernels, best.at(-1)!);
  return { vectors: best.with(-1, unit).map(({ data }) => data), weight: norms.data[0] / observedShare(source) };
}
