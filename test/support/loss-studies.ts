import { tensor } from '../../engine';
import { Random } from '../../engine/linalg/random';

const exponential = (random) => -Math.log(1 - random.uniform());
/** Of mean 1, and of variance 1 / `shape`, which is a whole number. */
const gammaNoise = (random, shape) =>
  Array.from({ length: shape }, () => exponential(random)).reduce((a, b) => a + b) / shape;

function count(random, rate) {
  let events = -1;
  for (let time = 0; time <= rate; events++) time += exponential(random);
  return events;
}

/** The standard deviation of an entry's noise in the weighted study, by its place. */
const deviationAt = (at) => [0.1, 0.3, 3][((at * 2654435761) % 1009) % 3];

/** For each study: whether its loadings have signs, the size of its model, and how an entry is drawn around it. */
const STUDIES = {
  poisson: { size: 4, draw: count },
  huber: { hasSigns: true, size: 1, draw: (r, m) => (r.uniform() < 0.05 ? 30 * r.normal() : m + 0.1 * r.normal()) },
  bernoulli: { hasSigns: true, size: 3, draw: (r, m) => Number(r.uniform() < 1 / (1 + Math.exp(-m))) },
  'negative-binomial': { size: 8, draw: (r, m) => count(r, m * gammaNoise(r, 4)) },
  gamma: { size: 5, draw: (r, m) => m * gammaNoise(r, 8) },
  weighted: { hasSigns: true, size: 1, draw: (r, m, at) => m + deviationAt(at) * r.normal() },
};

export const LOSS_STUDIES = Object.keys(STUDIES);

/** Data of this rank with the noise that a loss or its weights assume, and the `options` that fit it so. */
export function lossStudy(name, shape, rank, seed, size = STUDIES[name].size) {
  const [{ hasSigns, draw }, random] = [STUDIES[name], new Random(seed, name)];
  const loading = () => (hasSigns ? random.normal() : 0.05 + 3 * random.uniform() ** 2);
  const truth = new Float64Array(shape.reduce((a, b) => a * b));
  for (let r = 0; r < rank; r++)
    shape
      .map((length) => Array.from({ length }, loading))
      .reduce((all, own) => all.flatMap((a) => own.map((b) => a * b)))
      .forEach((value, at) => (truth[at] += (size * value) / (hasSigns ? Math.sqrt(rank) : rank)));
  const X = tensor(
    truth.map((m, at) => draw(random, m, at)),
    shape,
  );
  const weights = truth.map((_, at) => deviationAt(at) ** -2);
  return { X, truth, options: name === 'weighted' ? { weights: tensor(weights, shape) } : { loss: name } };
}
