import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { addonPath, HOST } from '../../scripts/native/targets.mjs';
import { coilFile } from '../support/coil.mjs';
import { cachePath, dataPath, median, ROOT, runPolyad, seconds } from '../support/measure.mjs';

export const title = "The shipped addon beside one from this machine's compiler";

/** Two runs of one build differ by about this much. */
const MOST_RATIO = 1.1;

const node = (script, ...args) =>
  execFileSync(process.execPath, [join(ROOT, script), ...args], { encoding: 'utf8', stdio: ['ignore', 'pipe', 2] });

/** The processes that `work` starts load this addon. */
function using(addon, work) {
  process.env.POLYAD_ADDON = addon;
  try {
    return work();
  } finally {
    delete process.env.POLYAD_ADDON;
  }
}

export async function* measure(seeds) {
  const addons = [addonPath(HOST), cachePath('local.node')];
  node('scripts/prebuild.mjs', HOST);
  node('scripts/build-native.mjs', '--out', addons[1]);
  const [shippedSet, localSet] = addons.map(
    (addon) => JSON.parse(using(addon, () => node('dist/cli/main.js', 'doctor', '--json'))).instructionSet,
  );

  const [coil, flights] = [await coilFile(), dataPath('sparse/flights.tns.gz')];
  for (const [label, kind, file, options] of [
    ['COIL-100, CP rank 25, `leverage`', 'cp', coil, { rank: 25, method: 'leverage', samples: 2000, iterations: 40 }],
    ['COIL-100, CP rank 25, `als`', 'cp', coil, { rank: 25, method: 'als', iterations: 8 }],
    ['COIL-100, ring rank 5, `leverage`', 'tr', coil, { rank: 5, method: 'leverage', samples: 1000, iterations: 40 }],
    [
      'COIL-100, ring rank 5, `es`',
      'tr',
      coil,
      { rank: 5, method: 'es', samples: 1000, sketchSize: 10_000, iterations: 10 },
    ],
    ['sparse flights, CP rank 25, `als`', 'cp', flights, { rank: 25, method: 'als', iterations: 40 }],
  ]) {
    const fit = (seed) => runPolyad(kind, file, { ...options, tolerance: 0, backend: 'native' }, [seed]).seconds;
    // The builds take turns, since a machine's speed drifts.
    const pairs = seeds.map((seed) => addons.map((addon) => using(addon, () => fit(seed))));
    const [shipped, local] = addons.map((_, at) => median(pairs.map((pair) => pair[at])));
    yield {
      label,
      ours: `${seconds(shipped)}, ${shippedSet}`,
      peer: `the local build: ${seconds(local)}, ${localSet}`,
      result: `${(shipped / local).toFixed(2)}× the time`,
      target: `≤ ${MOST_RATIO}× the time, same instructions`,
      met: shipped <= MOST_RATIO * local && shippedSet === localSet,
    };
  }
}
