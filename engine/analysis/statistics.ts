import { FAMILIES, parameterCount } from '../model/families';
import type { Report } from '../model/report';
import { lossOf } from '../solve/losses';

/** A relative error below this is rounding, which says nothing about the data. */
export const EXACT_ERROR = 1e-6;

/** Whether the model fits exactly. Under a robust loss, stray entries do not count. */
export function isExact({ relativeError, objective, threshold }: Report): boolean {
  return (threshold === undefined ? relativeError : objective!) < EXACT_ERROR;
}

/** Whether the loss is the likelihood of whole numbers. Chance then gives an entry a deviance of up to about 1. */
export function isDiscrete(report: Report): boolean {
  const { logLikelihood, domain } = lossOf(report);
  return logLikelihood !== undefined && domain?.holds(0) === true;
}

export function median(values: ArrayLike<number>): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The numbers in a model, less those that rescaling or a change of basis on a bond leaves open. */
export function freeParameters({ model, rank, shape }: Report): number {
  return parameterCount(model, rank, shape) - FAMILIES[model].openParameters(rank, shape);
}

/** The unknowns in the largest of a run's least squares problems. */
export function unknownsPerSolve({ model, rank, shape }: Report): number {
  return Math.max(...FAMILIES[model].unknowns(rank, shape));
}
