import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hasCpCals, runCpCals } from '../support/cp-cals.mjs';
import { EARLIER, earlierBuild } from '../support/earlier-build.mjs';
import { dataPath, median, medians, ROOT, runJson, seconds } from '../support/measure.mjs';

export const title = 'Many fits of one tensor';

const PLAIN = { ranks: [1, 2, 3, 4, 5, 6, 7, 8], restarts: 5, method: 'als', iterations: 50, tolerance: 0 };
const SHAPES = [
  [5, 201, 61],
  [27, 233, 18],
  [100, 100, 100],
  [200, 200, 200],
];
const FASTER = { thanCpCals: 2, thanEarlier: 8 };
const MOST_HIGHER_ERROR = 0.005;

const nonnegativeWithout = (scatter) => ['--mask-where', scatter, '--nonnegative', '--ranks', '1-7'];
const COMMANDS = {
  'amino acids, ranks 1–8': ['dense/aminoacids.npy', '--ranks', '1-8'],
  'Dorrit, scatter masked, non-negative, ranks 1–7': [
    ...['field/nway_dorrit.mat', '--variable', 'EEM', '--where', 'Emission=250..482', '--where', 'Excitation=230..315'],
    ...nonnegativeWithout('Emission - Excitation < 12'),
  ],
  'staRdom, scatter masked, non-negative, ranks 1–7': [
    'field/stardom_eems',
    ...nonnegativeWithout('row < column + 15 || abs(row - 2 * column) < 15'),
  ],
  'serology, ranks 1–8': ['studies/serology/antibodies.nc', '--ranks', '1-8'],
};

const timesAsFast = (ours, peer) => `${(peer / ours).toFixed(1)}×`;

function plainRow(shape, seeds, earlier) {
  const runsOf = (root, own) =>
    medians(
      own.map((seed) =>
        runJson(process.execPath, 'support/one-study.mjs', { root, shape, options: { ...PLAIN, seed } }),
      ),
    );
  const [{ first, again }, peer] = [runsOf(ROOT, seeds), hasCpCals() && runCpCals(shape, PLAIN, seeds)];
  const before = earlier && runsOf(earlier, seeds.slice(0, 1)).first;
  return {
    label: `${shape.join('×')}, 50 plain sweeps`,
    ours: `${seconds(first)}; again ${seconds(again)}`,
    peer: [
      peer ? `CP-CALS: ${seconds(peer)}` : 'no `cp-cals` is on the PATH',
      ...(before ? [`${EARLIER}: ${seconds(before)}`] : []),
    ].join('; '),
    result: peer ? `${timesAsFast(first, peer)} as fast as CP-CALS; again ${timesAsFast(again, peer)}` : 'not measured',
    target: `≥ ${FASTER.thanCpCals}× as fast`,
    met: peer ? peer >= FASTER.thanCpCals * first : undefined,
  };
}

/** In an empty folder, so that the command keeps its runs and finds none. */
function runCommand(root, [file, ...flags], seed) {
  const cwd = mkdtempSync(join(tmpdir(), 'polyad-bench-'));
  const args = [join(root, 'dist/cli/main.js'), 'sweep', dataPath(file), ...flags, '--seed', `${seed}`, '--json'];
  const started = performance.now();
  const output = execFileSync(process.execPath, args, { cwd, stdio: ['ignore', 'pipe', 'ignore'], maxBuffer: 2 ** 26 });
  const time = (performance.now() - started) / 1000;
  rmSync(cwd, { recursive: true });
  return { time, errors: JSON.parse(output).ranks.map(({ relativeError }) => relativeError) };
}

function commandRow(label, args, seeds, earlier) {
  // Each sweep takes five seeds. The builds take turns, since a machine's speed drifts.
  const pairs = seeds.map((seed) => [ROOT, earlier].map((root) => root && runCommand(root, args, 5 * seed - 4)));
  const ours = median(pairs.map(([{ time }]) => time));
  if (!earlier) return { label, ours: seconds(ours), peer: `this clone lacks ${EARLIER}`, result: 'not measured' };
  const before = median(pairs.map(([, { time }]) => time));
  const rises = pairs.map(([now, then]) => Math.max(...now.errors.map((error, at) => error / then.errors[at] - 1)));
  return {
    label,
    ours: seconds(ours),
    peer: `${EARLIER}: ${seconds(before)}`,
    result: `${timesAsFast(ours, before)} as fast; no error over ${Math.abs(100 * median(rises)).toFixed(2)}% higher`,
    target: `≥ ${FASTER.thanEarlier}× as fast, errors ≤ ${100 * MOST_HIGHER_ERROR}% higher`,
    met: before >= FASTER.thanEarlier * ours && median(rises) <= MOST_HIGHER_ERROR,
  };
}

export async function* measure(seeds) {
  const earlier = earlierBuild();
  for (const shape of SHAPES) yield plainRow(shape, seeds, earlier);
  for (const [label, args] of Object.entries(COMMANDS)) yield commandRow(label, args, seeds, earlier);
}
