// MTTKRPs of a model's residual. The residual is never formed, and is 0 in the gaps.
import { addInto, combine, difference, dot, type Matrix, scaled, transpose } from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import { type Chain, designRows } from '../../model/chain';
import type { Algebra } from '../../model/families/family';
import { modelAt } from '../../model/listed-error';
import { leverageSampler } from '../../sampling/leverage';
import type { IndexColumns } from '../../tensor/indices';
import type { Task } from '../task';
import { storedData } from '../terms/exact';
import { rowsToSolve } from '../terms/sampled';
import { patternOfGaps } from '../terms/sparse';

/** A model of any kind: an entry is a row of one mode's factor times a row of that mode's design. */
export interface Factored {
  algebra: Algebra;
  factors: readonly Matrix[];
  /** The design's rows at these tuples, if the model had these factors. */
  design(factors: readonly Matrix[], mode: number, indices: IndexColumns): Matrix;
}

/** The residual's MTTKRP with the factors of `terms`, whose components are the candidate rank-1 terms. */
export type ResidualProducts = (terms: Chain, mode: number) => Promise<Matrix>;

/** The MTTKRP over the listed entries: of the residual if they are the observed ones, and else of the model. */
async function listedProducts(task: Task, { algebra }: Factored): Promise<ResidualProducts> {
  const { source, memo } = task;
  const { indices, mttkrpWith } = await memo.of(source, 'gaps', () => patternOfGaps(task, source));
  const fitted = await modelAt(task, algebra, indices);
  return mttkrpWith(source.gaps!.listsObserved ? combine(await source.entries(indices), -1, fitted) : fitted);
}

export async function exactProducts(task: Task, model: Factored): Promise<ResidualProducts> {
  const { kernels, source } = task;
  const listed = source.gaps && (await listedProducts(task, model));
  if (source.gaps?.listsObserved) return listed!;
  const mttkrpOf = storedData(task).mttkrp;
  return async (terms, mode) => {
    const contracted = model.factors.map((factor, other) => kernels.crossProduct(terms[other], factor));
    const eachTerm = terms.map(({ cols }) => new Int32Array(cols).map((_, term) => term));
    const ofModel = kernels.multiply(model.factors[mode], transpose(model.design(contracted, mode, eachTerm)));
    const products = difference(await mttkrpOf(terms, mode), ofModel);
    if (listed) addInto(products.data, (await listed(terms, mode)).data);
    return products;
  };
}

/**
 * Estimates the MTTKRP on fibers drawn by leverage. The model is evaluated on the same fibers as the data, so only the
 * residual adds sampling noise.
 */
export function sampledProducts(task: Task, model: Factored, random: Random): ResidualProducts {
  const { kernels, source, settings } = task;
  const { gaps, shape } = source;
  return async (terms, mode) => {
    const draw = () => leverageSampler(task, terms, mode, settings.samples, random);
    const { indices, weights } = await rowsToSolve(shape, mode, settings.samples, draw);
    const coefficients = scaled(designRows(kernels, terms, mode, indices), 1);
    for (let twice = 0; twice < 2; twice++) kernels.scaleRows(coefficients, weights);
    const [factor, design] = [model.factors[mode], model.design(model.factors, mode, indices)];
    const ofData = await source.fiberProduct(mode, indices, coefficients);
    const products = gaps?.listsObserved
      ? ofData
      : difference(ofData, kernels.multiply(factor, kernels.crossProduct(design, coefficients)));
    if (!gaps) return products;
    const { starts, members } = await gaps.alongFibers(mode, indices);
    const row = ({ cols, data }: Matrix, at: number) => data.subarray(at * cols, (at + 1) * cols);
    for (let i = 0; i < factor.rows; i++) {
      const [own, loadings] = [row(products, i), row(factor, i)];
      for (const j of members.subarray(starts[i], starts[i + 1]))
        combine(own, (gaps.listsObserved ? -1 : 1) * dot(loadings, row(design, j)), row(coefficients, j), own);
      if (task.pacer.due) await task.pacer.pause();
    }
    return products;
  };
}
