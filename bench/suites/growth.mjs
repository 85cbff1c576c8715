import { existsSync, statSync } from 'node:fs';
import { writeAtomically } from '../../dist/engine/io/files.js';
import { encodeNpyHeader } from '../../dist/engine/io/formats/numpy/header.js';
import { Random } from '../../dist/engine/linalg/random.js';
import { allocate } from '../../dist/engine/tensor/dtype.js';
import { cp, functionTensor, load, tensor, tt } from '../../dist/index.js';
import { coilFile } from '../support/coil.mjs';
import { cachePath, median, runPolyad, seconds, timeAndError } from '../support/measure.mjs';

export const title = 'Growth and responsiveness';

/** The median time between progress reports, which leaves out the start. */
async function sweepSeconds(fit, X, options) {
  const times = new Map();
  const onProgress = ({ iteration, seconds }) => times.has(iteration) || times.set(iteration, seconds);
  await fit(X, { method: 'leverage', tolerance: 0, onProgress, ...options });
  return median(Array.from({ length: options.iterations - 1 }, (_, n) => times.get(n + 2) - times.get(n + 1)));
}

/** A sweep of each [tensor, iterations]. They take turns, after one round to warm up, so that neither is favoured. */
async function sweepsInTurn(fit, rank, cases, seeds) {
  const times = cases.map(() => []);
  for (const seed of [0, ...seeds]) {
    for (const [n, [X, iterations]] of cases.entries())
      times[n].push(await sweepSeconds(fit, X, { rank, iterations, seed }));
  }
  return times.map((all) => median(all.slice(1)));
}

function noisyCube(side) {
  const random = new Random(1);
  const values = allocate('float32', side ** 3, 'the cube');
  for (let i = 0; i < values.length; i++) values[i] = random.bits() / 2 ** 32 + 1;
  return tensor(values, [side, side, side]);
}

/** 1000³ float64: two smooth components and a little noise. */
async function eightGigabyteFile() {
  const path = cachePath('eight-gigabytes.npy');
  const random = new Random(1);
  function* slabs() {
    yield encodeNpyHeader('<f8', [1000, 1000, 1000]);
    const waves = [1, 2].map((speed) =>
      Float64Array.from({ length: 1000 }, (_, i) => Math.sin((speed * i) / 50 + speed)),
    );
    for (let i = 0; i < 1000; i++) {
      const slab = new Float64Array(1e6);
      for (let j = 0, at = 0; j < 1000; j++) {
        const [a, b] = waves.map((wave) => wave[i] * wave[j]);
        for (let k = 0; k < 1000; k++) slab[at++] = a * waves[0][k] + b * waves[1][k] + random.bits() / 2 ** 35;
      }
      yield new Uint8Array(slab.buffer);
    }
  }
  if (!existsSync(path)) await writeAtomically(path, slabs());
  return path;
}

async function cancelSeconds(X, options) {
  const controller = new AbortController();
  // Measured from when the timer was due, so that a blocked event loop counts.
  const due = performance.now() + 700;
  setTimeout(() => controller.abort(), 700);
  await cp(X, { rank: 25, tolerance: 0, seed: 1, signal: controller.signal, ...options }).catch(() => {});
  return (performance.now() - due) / 1000;
}

export async function* measure(seeds) {
  const cubes = [300, 646].map((side) => [noisyCube(side), 60]);
  const [small, large] = await sweepsInTurn(cp, 10, cubes, seeds);
  yield {
    label: 'a sampled sweep on 300³ and on 646³, ten times the entries',
    ours: `${seconds(small)}; ${seconds(large)}`,
    result: `${(large / small).toFixed(2)}×`,
    target: '≤ 2.15×, as the modes',
    met: large / small <= 646 / 300,
  };

  const reciprocal = (modes, size = 10) =>
    functionTensor(Array(modes).fill(size), (index) => 1 / (1 + index.reduce((sum, i) => sum + i)));
  const { report } = await tt(reciprocal(20), { rank: 4, seed: 1 });
  const total = report.seconds.solve + report.seconds.error;
  yield {
    label: 'a rank-4 train of 1 / (1 + Σi), 10²⁰ entries, default options',
    ours: `${seconds(total)}, estimated error ${report.relativeError.toExponential(1)}`,
    result: '',
    target: '< 60 s',
    met: total < 60,
  };
  for (const size of [10, 16]) {
    const trains = [
      [reciprocal(5, size), 200],
      [reciprocal(40, size), 6],
    ];
    const [few, many] = await sweepsInTurn(tt, 3, trains, seeds);
    const exponent = Math.log(many / few) / Math.log(8);
    yield {
      label: `a sweep of it at rank 3 with 5 and 40 modes of size ${size}`,
      ours: `${seconds(few)}; ${seconds(many)}`,
      result: `N^${exponent.toFixed(2)}`,
      target: '≤ N²',
      met: exponent <= 2,
    };
  }

  const file = await eightGigabyteFile();
  const onDisk = runPolyad('cp', file, { rank: 2, method: 'leverage', samples: 200, iterations: 5 }, seeds.slice(0, 1));
  yield {
    label: `an ${(statSync(file).size / 1e9).toFixed(0)} GB file on disk, rank 2, \`leverage\`, 200 samples, 5 sweeps`,
    ours: `${timeAndError(onDisk)} (estimate; the noise is 0.07)`,
    result: `${(onDisk.peakBytes / 1e6).toFixed(0)} MB`,
    target: '≤ 1 GB',
    met: onDisk.peakBytes <= 1e9,
  };

  const coil = await coilFile();
  const X = await load(coil);
  for (const options of [{ method: 'als' }, { method: 'es' }, { method: 'leverage', backend: 'tfjs-wasm' }]) {
    const { firstProgress } = runPolyad('cp', coil, { rank: 25, iterations: 1, ...options }, seeds.slice(0, 1));
    const cancel = await cancelSeconds(X, options);
    yield {
      label: `COIL-100, \`${options.method}\` on ${options.backend ?? 'native'}: first progress; cancelling`,
      ours: `${seconds(firstProgress)}; ${seconds(cancel)}`,
      result: '',
      target: '≤ 1 s each',
      met: firstProgress <= 1 && cancel <= 1,
    };
  }
}
