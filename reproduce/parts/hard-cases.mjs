// The paper's two 10-way tensors, on which sampling each index on its own needs exponentially many samples.
import { median } from '../../dist/engine/analysis/statistics.js';
import * as polyad from '../../dist/index.js';
import { hardCP, hardRing, MODE_SIZE, paperStarts } from '../hard-tensors.mjs';
import { COLOURS, logAxis, printHeading, printRow, savePlot, seriesColours } from '../output.mjs';

export const SOLVED = 1.3;
/** A run with more samples than this takes minutes, and is made once. */
const REPEATED_UP_TO = 100_000;
const STARTS = ['range', 'cross'];

export const CASES = {
  cp: {
    title: 'CP, rank 4',
    older: 'arls-lev',
    options: { rank: 4, samples: 50, sketchSize: 1000 },
    plant: (modes) => hardCP(modes, 1),
    curve: [10, 20, 50, 500, 5000, 50_000, MODE_SIZE ** 8],
    paper: { es: 'solved, 4.8 s', 'arls-lev': 'needs 1,679,616 samples, 350 s' },
  },
  tr: {
    title: 'ring, rank 3',
    older: 'sampled',
    options: { rank: 3, samples: 1000, sketchSize: 10_000 },
    plant: hardRing,
    curve: [20, 100, 1000, 10_000, 50_000, MODE_SIZE ** 9 / 2],
    paper: { es: 'solved, 41 s', sampled: 'fails with 5,038,848 samples, 966 s' },
  },
};

export function prepare(kind, { seeds, small, wants = () => true }) {
  const { title, older, options, plant } = CASES[kind];
  const { values, shape, floor } = plant(small ? 6 : 10);
  const X = polyad.tensor(values, shape);
  const iterations = small ? 4 : 20;
  let fromPaper;
  const startFor = (init, seed) =>
    init === 'paper' ? (fromPaper ??= paperStarts(X, polyad.tensor))(kind, options.rank, seed) : init;
  return {
    title: `${title}, on ${MODE_SIZE}^${X.shape.length} entries`,
    note: `${iterations} sweeps, sketch size ${options.sketchSize}. Runs: ${seeds.length}. The noise floor is a relative error of ${floor.toPrecision(3)}.`,
    methods: ['es', 'leverage', older].filter(wants),
    async measure(changes) {
      const runs = [];
      for (const seed of changes.samples > REPEATED_UP_TO ? [1] : seeds) {
        const init = startFor(changes.init, seed);
        runs.push((await polyad[kind](X, { ...options, iterations, tolerance: 0, seed, ...changes, init })).report);
      }
      const ratios = runs.map((run) => run.relativeError / floor);
      return {
        solved: ratios.filter((ratio) => ratio <= SOLVED).length,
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
      const theirs = (['range', 'paper'].includes(init) && paper[method]) || '';
      printRow([
        `\`${method}\``,
        `\`${init}\``,
        `${solved} of ${settings.seeds.length}`,
        formatRatio(ratio),
        seconds.toFixed(2),
        theirs,
      ]);
    }
  }
}

/** Error against samples, from the library's range finder. */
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
