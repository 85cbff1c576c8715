// The paper's two 10-way tensors, on which sampling each index on its own needs exponentially many samples.
import { median } from '../../bench/support/measure.mjs';
import { Random } from '../../dist/engine/linalg/random.js';
import * as polyad from '../../dist/index.js';
import { COLOURS, logAxis, printHeading, printRow, savePlot, seriesColours } from '../output.mjs';

const SIZE = 6;
const NOISE = 0.01;
const SOLVED = 1.3;
/** A run with more samples than this takes minutes, and is made once. */
const REPEATED_UP_TO = 100_000;
const STARTS = ['range', 'cross'];

const CASES = {
  cp: {
    title: 'CP, rank 4',
    older: 'arls-lev',
    options: { rank: 4, samples: 50, sketchSize: 1000 },
    // One component is a spike at index 0, and the other three are normal everywhere else.
    factor: (random) => [
      [4, 0, 0, 0],
      ...Array.from({ length: SIZE - 1 }, () => [0, ...random.normalMatrix(1, 3).data]),
    ],
    curve: [10, 20, 50, 500, 5000, 50_000, SIZE ** 8],
    paper: { es: 'solved, 4.8 s', 'arls-lev': 'needs 1,679,616 samples, 350 s' },
  },
  tr: {
    title: 'ring, rank 3',
    older: 'sampled',
    options: { rank: 3, samples: 1000, sketchSize: 10_000 },
    // Cores that are zero but for one 3 make a single spike, which is also a CP model of rank 1.
    factor: () => Array.from({ length: SIZE }, (_, i) => [i === 0 ? 3 : 0]),
    curve: [20, 100, 1000, 10_000, 50_000, SIZE ** 9 / 2],
    paper: { es: 'solved, 41 s', sampled: 'fails with 5,038,848 samples, 966 s' },
  },
};

/** The tensor, and the relative error of the planted model. */
function plant({ factor }, modes) {
  const random = new Random(1, 'hard case');
  const factors = Array.from({ length: modes }, () => polyad.tensor(factor(random)));
  const [slow, fast] = [factors.slice(0, modes / 2), factors.slice(modes / 2)].map((half) =>
    polyad.designMatrix(half).rows().toArray(),
  );
  const values = new Float64Array(SIZE ** modes);
  let [at, noiseEnergy, energy] = [0, 0, 0];
  for (const left of slow) {
    for (const right of fast) {
      let value = NOISE * random.normal();
      noiseEnergy += value * value;
      for (let r = 0; r < left.length; r++) value += left[r] * right[r];
      energy += value * value;
      values[at++] = value;
    }
  }
  return { X: polyad.tensor(values, Array(modes).fill(SIZE)), floor: Math.sqrt(noiseEnergy / energy) };
}

function prepare(kind, { seeds, small, wants }) {
  const { X, floor } = plant(CASES[kind], small ? 6 : 10);
  const { title, older, options } = CASES[kind];
  const iterations = small ? 4 : 20;
  return {
    title: `${title}, on ${SIZE}^${X.shape.length} entries`,
    note: `${iterations} sweeps, sketch size ${options.sketchSize}. Runs: ${seeds.length}. The noise floor is a relative error of ${floor.toPrecision(3)}.`,
    methods: ['es', 'leverage', older].filter(wants),
    async measure(changes) {
      const runs = [];
      for (const seed of changes.samples > REPEATED_UP_TO ? [1] : seeds)
        runs.push((await polyad[kind](X, { ...options, iterations, tolerance: 0, seed, ...changes })).report);
      const ratios = runs.map((run) => run.relativeError / floor);
      return {
        solved: `${ratios.filter((ratio) => ratio <= SOLVED).length} of ${runs.length}`,
        ratio: median(ratios),
        seconds: median(runs.map((run) => run.seconds.solve)),
      };
    },
  };
}

const formatRatio = (ratio) => ratio.toLocaleString('en', { maximumSignificantDigits: 3, minimumSignificantDigits: 3 });

/** Each sampler at the paper's settings. */
export async function hardCase(kind, settings) {
  const { title, note, methods, measure } = prepare(kind, settings);
  const { options, paper } = CASES[kind];
  const columns = ['method', 'start', `within ${SOLVED} × floor`, 'median error ÷ floor', 'median seconds', 'paper'];
  printHeading(`${title}, ${options.samples} samples`, note, columns);
  for (const init of settings.init ? [settings.init] : STARTS) {
    for (const method of methods) {
      const { solved, ratio, seconds } = await measure({ method, init });
      const theirs = (init === 'range' && paper[method]) || '';
      printRow([`\`${method}\``, `\`${init}\``, solved, formatRatio(ratio), seconds.toFixed(2), theirs]);
    }
  }
}

/** Error against samples, from the paper's start. */
export async function samplesCurve(kind, settings) {
  const { title, note, methods, measure } = prepare(kind, settings);
  const { curve, older } = CASES[kind];
  const columns = ['samples', ...methods.map((method) => `\`${method}\``)];
  printHeading(`${title}: median error ÷ noise floor, from the start \`range\``, note, columns);
  const points = [];
  for (const samples of curve.filter((count) => count <= settings.mostSamples)) {
    const cells = [];
    for (const method of methods) {
      // Once the good samplers are at the floor, more samples only cost time.
      const ratio =
        method === older || samples <= 5000 ? (await measure({ method, samples, init: 'range' })).ratio : undefined;
      cells.push(ratio ? formatRatio(ratio) : '');
      if (ratio) points.push({ series: method, samples, ratio });
    }
    printRow([samples.toLocaleString('en'), ...cells]);
  }
  await savePlot(settings, `samples-${kind}`, {
    title,
    width: 320,
    height: 180,
    data: { values: points },
    mark: { type: 'line', point: true },
    encoding: {
      x: logAxis('samples', 'samples', { format: '~s', values: [10, 100, 1e3, 1e4, 1e5, 1e6] }),
      y: logAxis('ratio', 'error ÷ noise floor', { format: ',', values: [1, 10, 100, 1e3, 1e4], grid: true }),
      color: seriesColours({ es: COLOURS.sketched, leverage: COLOURS.exact, [older]: COLOURS.older }),
    },
  });
}
