import { tensor } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { tuples } from './brute-force';

/** Poisson counts whose rates have this rank, and a mean near 3. */
export function plantedCounts(shape, rank, seed, missing = 0) {
  const random = new Random(seed, 'counts');
  const factors = shape.map((size) => random.uniforms(size * rank).map((u) => 3 * u * u));
  const term = (index, r) => index.reduce((product, i, mode) => product * factors[mode][i * rank + r], 3 / rank);
  const rateAt = (index) => Array.from({ length: rank }, (_, r) => term(index, r)).reduce((a, b) => a + b);
  function draw(index) {
    let count = -1;
    for (let time = 0, rate = rateAt(index); time < rate; count++) time -= Math.log(1 - random.uniform());
    return random.uniform() < missing ? NaN : Math.max(0, count);
  }
  return { X: tensor(Float64Array.from(tuples(shape), draw), shape), rateAt };
}
