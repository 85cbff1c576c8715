import { plot } from '../../dist/index.js';

const COLOURS = {
  'Polyad, default': '#000000',
  'Polyad, als': '#0072b2',
  'Polyad, leverage': '#56b4e9',
  'NumPy, on a core': '#009e73',
  'TensorLy, sampled': '#e69f00',
  SPLATT: '#d55e00',
  pyttb: '#cc79a7',
  pygenten: '#888888',
};

function panel(title, curves) {
  const values = Object.entries(curves).flatMap(([name, runs]) =>
    runs.map(({ seconds, error }, run) => ({ name, run, seconds, error })),
  );
  const scale = { domain: Object.keys(COLOURS), range: Object.values(COLOURS) };
  const encoding = {
    x: {
      field: 'seconds',
      type: 'quantitative',
      scale: { type: 'log', nice: false, padding: 14 },
      axis: { values: [0.3, 1, 3, 10, 30] },
    },
    order: { field: 'run' },
    y: { field: 'error', type: 'quantitative', title: 'relative error', scale: { zero: false } },
    color: { field: 'name', type: 'nominal', scale, legend: { title: null } },
  };
  return { title, width: 330, height: 260, data: { values }, mark: { type: 'line', point: { size: 45 } }, encoding };
}

/** Each argument holds, for each name, its runs from the shortest to the longest. */
export const frontierChart = (dense, sparse) =>
  plot({
    hconcat: [panel('COIL-100: dense, 354 million entries', dense), panel('Flights: 2.6 million nonzeros', sparse)],
  });
