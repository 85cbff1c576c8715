import { cp, tensor, tr, tt, tucker } from '../../engine';
import { selectBackend } from '../../engine/backend/select';
import { Random } from '../../engine/linalg/random';
import { sliceShapesFor } from '../../engine/model/structure';
import { METHODS } from '../../engine/solve/methods';
import { Pacer } from '../../engine/support/pacer';
import { chainEntries, tuples } from './brute-force';

export const FIT = { cp, tr, tt, tucker };

/** Every model with each of the three ALS methods. */
export const ALS_RUNS = ['cp', 'tr', 'tt'].flatMap((kind) => ['als', 'leverage', 'es'].map((method) => [kind, method]));

/** Every model with each of its methods. */
/** Of least squares; the Poisson loss takes only counts. */
export const ALL_RUNS = METHODS.filter(({ loss }) => !loss).flatMap(({ name, models }) =>
  models.map((kind) => [kind, name]),
);

export const contextOn = async (backend) => ({ kernels: await selectBackend(backend), pacer: new Pacer() });

export function randomSlices(rows, { left, right, diagonal }, random) {
  return { ...random.normalMatrix(rows, diagonal ? left : left * right), left, right, diagonal };
}

export function randomChain(kind, shape, rank, seed) {
  const random = new Random(seed, 'planted');
  return sliceShapesFor(kind, rank, shape).map((slices, mode) => randomSlices(shape[mode], slices, random));
}

/** A tensor of exactly this rank, plus noise of the given relative size. */
export function planted(kind, shape, rank, seed, noise = 0) {
  const chain = randomChain(kind, shape, rank, seed);
  const values = chainEntries(chain);
  const deviation = noise * Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length);
  const random = new Random(seed, 'noise');
  return tensor(
    values.map((value) => value + deviation * random.normal()),
    shape,
  );
}

export function noiseTensor(shape, seed) {
  return tensor(
    new Random(seed).normalMatrix(
      1,
      shape.reduce((a, b) => a * b),
    ).data,
    shape,
  );
}

export const parametersOf = (model) =>
  [model.weights ?? [], ...[model.core ?? [], model.factors ?? model.cores].flat().map((part) => part.data)].flatMap(
    (values) => Array.from(values),
  );

export function inFortranOrder(X) {
  const values = Float64Array.from(tuples(X.shape.toReversed()), (index) => X.at(index.toReversed()));
  return tensor(values, X.shape, { order: 'F' });
}
