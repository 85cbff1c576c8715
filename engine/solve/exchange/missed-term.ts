// The residual's best rank-1 fit, by the higher-order power method from several starts at once.
import { type Matrix, placeOfLargest } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asFactor } from '../../linalg/slices';
import { unitColumns } from '../../model/gauge';
import { observedShare } from '../../tensor/withhold';
import { clipped, columnOf, nonnegativeModesOf } from '../constraints/penalties';
import type { Task } from '../task';
import { exactProducts, type Factored, sampledProducts } from './residual';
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

/** The term is non-negative in the modes that must be. `round` gives each search of a run its own random numbers. */
export async function missedTerm(task: Task, model: Factored, isSampled: boolean, round: number): Promise<RankOne> {
  const { kernels, pacer, source, settings } = task;
  const random = new Random(settings.seed, `missed term ${round}`);
  const nonnegative = nonnegativeModesOf(task.constraints);
  const pivots = await worstEntries(task, model.algebra, CANDIDATES.atEntries, random);
  const productsOf = isSampled ? sampledProducts(task, model, random) : await exactProducts(task, model);
  let terms = source.shape.map((length, mode) => {
    const own = pivots.map((index) => index[mode]);
    return unitColumns(kernels, asFactor(firstVectors(length, own, nonnegative.includes(mode), random))).unit;
  });
  let weights: Float64Array = new Float64Array(CANDIDATES.all);
  for (let step = 0; step < MOST_ROUNDS * terms.length; step++) {
    const mode = step % terms.length;
    const products = await productsOf(terms, mode);
    const { unit, norms } = unitColumns(kernels, asFactor(clipped(products, mode, nonnegative)));
    [terms, weights] = [terms.with(mode, unit), norms.data];
    await pacer.pause();
  }
  const best = placeOfLargest(weights);
  return { vectors: terms.map((factor) => columnOf(factor, best)), weight: weights[best] / observedShare(source) };
}
