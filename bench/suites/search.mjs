import { cp, load, saveTensor, tensor, tucker } from '../../dist/index.js';
import { DORRIT, faintProblem } from '../../test/support/hard-problems.mjs';
import { cachePath, dataPath, median, runPeer, seconds } from '../support/measure.mjs';

export const title = 'The cost of the search';

const TEN_SEEDS = Array.from({ length: 10 }, (_, at) => 100 * at + 1);
const ONE_PLAIN_RUN = { restarts: 1, exchange: false };
/** A fit counts as the best if its error is within this factor of the lowest that any side reached. */
const BEST_WITHIN = { planted: 1.001, real: 1.01 };

async function timed(fit, X, options) {
  const { report } = await fit(X, options);
  return { seconds: report.seconds.solve, error: report.relativeError };
}

/** `cases` holds, for each seed, a run of each side. */
function rowFor(label, cases, isBest) {
  const side = (name) => {
    const time = median(cases.map((runs) => runs[name].seconds));
    const best = cases.filter((runs) => isBest(runs[name], runs)).length;
    return { time, best, text: `${seconds(time)}, best in ${best} of ${cases.length}` };
  };
  const [ours, plain, peer] = [side('ours'), side('plain'), cases[0].peer && side('peer')];
  const ratio = (other) => `${(ours.time / other.time).toFixed(1)}×`;
  return {
    label,
    ours: ours.text,
    peer: `one plain run: ${plain.text}${peer ? `; TensorLy, \`linesearch\`: ${peer.text}` : ''}`,
    result: `${ratio(plain)} the time of one run${peer ? `, ${ratio(peer)} TensorLy's` : ''}`,
    target: 'best in every seed',
    met: ours.best === cases.length,
  };
}

const lowestOf = (runs) => Math.min(...runs.map(({ error }) => error));

async function plantedRow(label, faint) {
  const [shape, file, cases] = [[60, 70, 80], cachePath('faint.npy'), []];
  for (const seed of TEN_SEEDS) {
    const X = tensor(faintProblem({ shape, faint }, seed).values, shape);
    await saveTensor(X, file);
    cases.push({
      ours: await timed(cp, X, { rank: 5, seed }),
      plain: await timed(cp, X, { rank: 5, seed, ...ONE_PLAIN_RUN }),
      peer: runPeer('hard.py', { case: 'swamp', file, rank: 5 }),
    });
  }
  const isBest = ({ error }, runs) => error <= BEST_WITHIN.planted * lowestOf(Object.values(runs));
  return rowFor(`60×70×80, rank 5, with ${label}`, cases, isBest);
}

async function realRow(label, fit, X, options) {
  const cases = [];
  for (const seed of TEN_SEEDS)
    cases.push({
      ours: await timed(fit, X, { ...options, seed }),
      plain: await timed(fit, X, { ...options, seed, ...ONE_PLAIN_RUN }),
    });
  const lowest = lowestOf(cases.flatMap(Object.values));
  return rowFor(label, cases, ({ error }) => error <= BEST_WITHIN.real * lowest);
}

export async function* measure() {
  yield await plantedRow('a weak component', 'weak');
  yield await plantedRow('an event in 8 cells', 'event');
  const dorrit = await load(dataPath('field/nway_dorrit.mat'), DORRIT);
  yield await realRow('Dorrit, scatter masked, non-negative, rank 4', cp, dorrit, { rank: 4, nonnegative: true });
  yield await realRow('amino acids, rank 3', cp, await load(dataPath('dense/aminoacids.npy')), { rank: 3 });
  const hangzhou = await load(dataPath('dense/transdim_Hangzhou.mat'));
  yield await realRow('Hangzhou, rank 10', cp, hangzhou, { rank: 10 });
  yield await realRow('Hangzhou, Tucker of rank 10', tucker, hangzhou, { rank: 10 });
}
