import { Matrix, pseudoInverse } from 'ml-matrix';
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

/** Core consistency from its definition, with the model in each gap. */
export function bruteCoreConsistency(model, X) {
  const inverses = model.factors.map((factor, mode) => {
    const matrix = new Matrix(factor.toArray());
    return pseudoInverse(mode === 0 ? matrix.mulRowVector([...model.weights]) : matrix);
  });
  const entries = [...tuples(X.shape)].map((index) => [
    index,
    Number.isNaN(X.at(index)) ? model.at(index) : X.at(index),
  ]);
  let distance = 0;
  for (const place of tuples(X.shape.map(() => model.rank))) {
    let core = 0;
    for (const [index, value] of entries)
      core += inverses.reduce((term, inverse, mode) => term * inverse.get(place[mode], index[mode]), value);
    distance += (core - Number(place.every((r) => r === place[0]))) ** 2;
  }
  return 100 - (100 * distance) / model.rank;
}
