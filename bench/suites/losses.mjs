import { Random } from '../../dist/engine/linalg/random.js';
import { LOSSES } from '../../dist/engine/solve/losses/index.js';
import { cp, load, saveTensor, tensor } from '../../dist/index.js';
import { cachePath, dataPath, medians, runJson, runPeer, seconds } from '../support/measure.mjs';

export const title = 'Bernoulli CP of the kinships, rank 40, with a tenth of the entries hidden';

const RANK = 40;

async function kinships() {
  const whole = (await load(dataPath('studies/kinships.csv'), { modes: ['from', 'term', 'to'] })).toDense();
  const isHidden = new Random(0, 'hidden').uniforms(whole.size).map((u) => u < 0.1);
  const hiddenOf = (values) => Float64Array.from(values).filter((_, j) => isHidden[j]);
  const shown = Float64Array.from(whole.data, (x, j) => (isHidden[j] ? NaN : x));
  return {
    X: tensor(shown, whole.shape),
    precisionOf: (model) => LOSSES.bernoulli.ranking.of(hiddenOf(whole.data), hiddenOf(model.toTensor().data)),
  };
}

export async function* measure(seeds) {
  const [{ X, precisionOf }, file] = [await kinships(), cachePath('kinships.npy')];
  const fits = [];
  for (const seed of seeds) {
    const started = performance.now();
    const model = await cp(X, { rank: RANK, loss: 'bernoulli', seed });
    fits.push({ seconds: (performance.now() - started) / 1000, precision: precisionOf(model) });
  }
  const fit = medians(fits);
  yield {
    label: 'default fit',
    ours: seconds(fit.seconds),
    result: `average precision ${fit.precision.toFixed(3)}`,
    target: '≥ 0.89',
    met: fit.precision >= 0.89,
  };

  await saveTensor(X, file);
  // Without a ridge this rank separates the ones from the zeros, so the peer's own end is a likelihood of nearly 1.
  for (const [label, iterations] of [
    ['after 100 iterations', 100],
    ['at its default end', 1000],
  ]) {
    const races = seeds.map((seed) => {
      const peer = runPeer('losses.py', { file, rank: RANK, iterations, seed });
      const ours = runJson(process.execPath, 'support/one-bernoulli.mjs', { file, rank: RANK, seed, ...peer });
      return { ...ours, peerSeconds: peer.seconds, logLikelihood: peer.logLikelihood };
    });
    const race = medians(races);
    const [ratio, reached] = [race.peerSeconds / race.seconds, races.every((one) => one.reached)];
    yield {
      label: `no ridge, to the peer's likelihood ${label}`,
      ours: seconds(race.seconds),
      peer: `pyttb's \`gcp_opt\`: ${seconds(race.peerSeconds)}, log-likelihood ${race.logLikelihood.toPrecision(3)}`,
      result: reached ? `${ratio.toFixed(1)}× as fast` : 'not reached',
      target: '≥ 3× as fast',
      met: reached && ratio >= 3,
    };
  }
}
