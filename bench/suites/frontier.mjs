// Each point is a whole run, with its set-up, and without reading the file.
import { existsSync } from 'node:fs';
import { load, saveTensor, tensor } from '../../dist/index.js';
import { coilFile } from '../support/coil.mjs';
import { frontierChart } from '../support/frontier-chart.mjs';
import { cachePath, GENTEN_THREADS, medians, runPeer, runPolyad, seconds } from '../support/measure.mjs';
import { flightsFile, hasSplatt, runSplatt } from '../support/splatt.mjs';

export const title = 'One more exact sweep of CP rank 25, in float64';

const ours = (file, method, sweeps, seeds, reading) =>
  sweeps.map((iterations) => runPolyad('cp', file, { rank: 25, method, iterations, tolerance: 0 }, seeds, reading));

const exact = (file, library, sweeps) =>
  runPeer('exact.py', { file, library, sweeps }, library === 'pygenten' ? GENTEN_THREADS : {});

/** The difference of a longer and a shorter run leaves out the set-up. */
const further = (runs, sweeps) => (runs.at(-1).seconds - runs[0].seconds) / (sweeps.at(-1) - sweeps[0]);

function sweepRow(label, own, name, theirs) {
  const result = `${(theirs / own).toFixed(1)}× as fast`;
  return { label, ours: seconds(own), peer: `${name}: ${seconds(theirs)}`, result };
}

async function inFloat64(file) {
  const path = cachePath('coil-100-float64.npy');
  if (!existsSync(path)) {
    const { data, shape } = await load(file);
    await saveTensor(tensor(Float64Array.from(data), shape), path);
  }
  return path;
}

export async function* measure(seeds) {
  const [coil, flights] = [await coilFile(), await flightsFile()];
  const few = { pyttb: [1, 3, 6], pygenten: [1, 3] };
  const onCore = (sweeps) => runPeer('compress.py', { file: coil, seeds, cases: ['cp'], sweeps }).cp;
  const sampled = (sweeps) => medians(runPeer('coil.py', { file: coil, seeds, cases: ['cp'], sweeps }).cp);
  const dense = {
    'Polyad, default': [runPolyad('cp', coil, { rank: 25 }, seeds)],
    'Polyad, als': ours(coil, 'als', [1, 3, 10, 40], seeds),
    'Polyad, leverage': ours(coil, 'leverage', [3, 10, 40], seeds),
    'NumPy, on a core': [5, 20, 100].map(onCore),
    'TensorLy, sampled': [3, 10, 40].map(sampled),
    pyttb: exact(coil, 'pyttb', few.pyttb),
    pygenten: exact(coil, 'pygenten', few.pygenten),
  };
  const wide = further(ours(await inFloat64(coil), 'als', few.pyttb, seeds, { onDisk: false }), few.pyttb);
  for (const name of ['pyttb', 'pygenten']) yield sweepRow('COIL-100', wide, name, further(dense[name], few[name]));

  const sweeps = { pyttb: [2, 4], others: [2, 5, 15, 40] };
  const sparse = {
    'Polyad, default': [runPolyad('cp', flights, { rank: 25 }, seeds)],
    'Polyad, als': ours(flights, 'als', sweeps.others, seeds),
    'Polyad, leverage': ours(flights, 'leverage', sweeps.others, seeds),
    ...(hasSplatt() && {
      SPLATT: sweeps.others.map((iterations) => runSplatt(flights, { rank: 25, iterations }, seeds)),
    }),
    pygenten: exact(flights, 'pygenten', sweeps.others),
    pyttb: exact(flights, 'pyttb', sweeps.pyttb),
  };
  const own = further(sparse['Polyad, als'], sweeps.others);
  for (const name of ['SPLATT', 'pygenten', 'pyttb'].filter((name) => sparse[name]))
    yield sweepRow('flights', own, name, further(sparse[name], sweeps[name] ?? sweeps.others));

  const path = cachePath('error-against-time.svg');
  await frontierChart(dense, sparse).save(path);
  console.error(`The chart of error against time is in ${path}`);
}
