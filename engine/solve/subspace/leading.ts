// Leading left singular vectors, by subspace iteration.
import type { Kernels } from '../../backend/backend';
import { identity, type Matrix, sum } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import type { Context } from '../../tensor/source';
import { orthonormalise } from './orthonormal';
import { type Columns, type Covariance, covarianceOf } from './unfolding';

/** Left singular vectors, and their squared singular values in descending order. */
export interface Subspace {
  basis: Matrix;
  energies: number[];
}

/** Up to this many rows, a full eigendecomposition is faster than subspace iteration. */
export const SOLVED_WHOLE_UP_TO = 200;
const OVERSAMPLING = 10;
const MOST_ITERATIONS = 200;
const SETTLED = { single: 1e-8, double: 1e-12 };
/** A·Aᵀ is formed explicitly if its size is at most this multiple of the iterated subspace's dimension. */
const FORMED_UP_TO = { exact: 8, randomised: 3 };

function rayleighRitz(kernels: Kernels, projected: Matrix, basis?: Matrix): Subspace {
  const { values, vectors } = kernels.eigen(projected);
  return {
    basis: basis ? kernels.multiply(basis, vectors) : vectors,
    energies: values.map((value) => Math.max(0, value)),
  };
}

/**
 * At least `count` singular vectors, if the matrix has that many. Without `powerSteps`, it iterates until their
 * singular values converge. With it, this is the randomised range finder (Halko, Martinsson and Tropp 2011, algorithm
 * 4.4).
 */
export async function leadingSubspace(
  context: Context,
  covariance: Covariance,
  count: number,
  random: Random,
  powerSteps?: number,
): Promise<Subspace> {
  const { kernels, pacer } = context;
  const { size } = covariance;
  const isExact = powerSteps === undefined;
  const width = !isExact ? count + OVERSAMPLING : size <= SOLVED_WHOLE_UP_TO ? size : 2 * count + OVERSAMPLING;
  const formed =
    size <= FORMED_UP_TO[isExact ? 'exact' : 'randomised'] * width ? await covariance.whole?.() : undefined;
  if (width >= size) return rayleighRitz(kernels, formed ?? (await covariance.times(identity(size))));
  const times = async (basis: Matrix) => (formed ? kernels.multiply(formed, basis) : covariance.times(basis));
  let image = await times(size * width > 2 ** 16 ? random.spreadMatrix(size, width) : random.normalMatrix(size, width));
  for (let iteration = 1, before = 0; ; iteration++) {
    const basis = orthonormalise(kernels, image, random);
    await pacer.pause();
    image = await times(basis);
    if (!isExact && iteration < powerSteps) continue;
    const projected = kernels.crossProduct(basis, image);
    const captured = isExact ? sum(kernels.eigen(projected).values.slice(0, count)) : 0;
    if (
      captured - before <= SETTLED[covariance.wasSingle?.() ? 'single' : 'double'] * captured ||
      iteration === MOST_ITERATIONS
    )
      return rayleighRitz(kernels, projected, basis);
    before = captured;
  }
}

/** Rounding A·Aᵀ to float32 perturbs an eigenvector whose eigenvalue is below this share of the largest. */
const SINGLE_FLOOR = 1e-5;

/**
 * `leadingSubspace` for a matrix given by its columns. A float32 result that is too coarse is recomputed in float64.
 */
export async function leadingOfColumns(
  context: Context,
  columns: Columns,
  size: number,
  count: number,
  random: Random,
  powerSteps?: number,
): Promise<Subspace> {
  const covariance = covarianceOf(context, columns, size);
  const found = await leadingSubspace(context, covariance, count, random, powerSteps);
  const weakest = found.energies[Math.min(count, size) - 1];
  if (!covariance.wasSingle!() || weakest >= SINGLE_FLOOR * found.energies[0]) return found;
  return leadingSubspace(context, covarianceOf(context, columns, size, false), count, random, powerSteps);
}
