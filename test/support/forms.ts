import { Matrix, SVD } from 'ml-matrix';
import { load, saveTensor, sparseTensor, tensor } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { tuples } from './brute-force';

/** The tensor with this share of its entries replaced. */
export function replacing(X, share, value, seed = 1) {
  const random = new Random(seed, `replacing by ${value}`);
  return tensor(
    X.data.map((entry) => (random.uniform() < share ? value : entry)),
    X.shape,
  );
}

export function asSparse(X, absent = 'zero') {
  const indices = [...tuples(X.shape)];
  return sparseTensor(
    X.shape,
    indices,
    indices.map((index) => X.at(index)),
    { absent },
  );
}

export async function onDisk(X, path) {
  await saveTensor(X, path);
  return load(path, { onDisk: true });
}

/** Core consistency from its definition: one least squares problem, with a row for each observed entry. Null if those are too few. */
export function bruteCoreConsistency(model, X) {
  const factors = model.factors.map((factor) => factor.toArray());
  const places = [...tuples(X.shape.map(() => model.rank))];
  const observed = [...tuples(X.shape)].filter((index) => !Number.isNaN(X.at(index)));
  const design = observed.map((index) =>
    places.map((place) =>
      factors.reduce((term, factor, mode) => term * factor[index[mode]][place[mode]], model.weights[place[0]]),
    ),
  );
  const { rank, leftSingularVectors: U, rightSingularVectors: V, diagonal } = new SVD(design, { autoTranspose: true });
  if (rank < X.shape.reduce((unknowns, size) => unknowns * Math.min(size, model.rank), 1)) return null;
  const along = U.transpose().mmul(Matrix.columnVector(observed.map((index) => X.at(index))));
  const core = V.mmul(Matrix.columnVector(diagonal.map((value, k) => (k < rank ? along.get(k, 0) / value : 0))));
  const misses = places.map((place, at) => core.get(at, 0) - Number(place.every((r) => r === place[0])));
  return 100 - (100 * misses.reduce((total, miss) => total + miss * miss, 0)) / model.rank;
}
