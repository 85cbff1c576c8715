// node bench/phases.mjs: where the time of the COIL-100 runs goes, from V8's sampling profiler.
import { Session } from 'node:inspector/promises';
import * as polyad from '../dist/index.js';
import { coilFile } from './support/coil.mjs';

// A sample belongs to the innermost of these functions on its stack. A stack ends at the last await, so each phase
// also names the functions that resume within it.
const PHASES = {
  survey: 'checking the data',
  scanRange: 'checking the data',
  rangeStart: 'the start',
  crossRingStart: 'the start',
  sketchedWhitening: 'sketching',
  applyRecursiveSketch: 'sketching',
  drawPart: 'drawing rows',
  drawSteps: 'drawing rows',
  mergeDraws: 'drawing rows',
  sumFiberProducts: 'multiplying fibers',
  multiplyTogether: 'multiplying fibers',
  fiberProduct: 'multiplying fibers',
  fiberDots: 'multiplying fibers',
  focusOn: 'normalising',
  sampledEquations: 'small solves',
  solveFreely: 'small solves',
  inBasis: 'small solves',
  check: 'checking the error',
  fiberResidual: null,
};
const OTHER = 'garbage collection and the rest';

function phaseOf(node, parents) {
  for (; node; node = parents.get(node.id)) {
    const { functionName, url } = node.callFrame;
    // The addon's own frames have no URL, and serve many phases.
    if (url && Object.hasOwn(PHASES, functionName)) return PHASES[functionName];
  }
  return OTHER;
}

const X = await polyad.load(await coilFile());
const session = new Session();
session.connect();
await session.post('Profiler.enable');
await session.post('Profiler.setSamplingInterval', { interval: 250 });

const RUNS = [
  ['cp', { rank: 25, method: 'leverage', samples: 2000 }],
  ['cp', { rank: 25, method: 'es', samples: 2000, sketchSize: 10_000 }],
  ['tr', { rank: 5, method: 'leverage', samples: 1000 }],
];
const shares = [];
for (const [kind, options] of RUNS) {
  await session.post('Profiler.start');
  await polyad[kind](X, { ...options, iterations: 40, tolerance: 0, seed: 1 });
  const { nodes, samples } = (await session.post('Profiler.stop')).profile;
  const parents = new Map(nodes.flatMap((node) => (node.children ?? []).map((child) => [child, node])));
  const phases = new Map(nodes.map((node) => [node.id, phaseOf(node, parents)]));
  const counted = samples.map((id) => phases.get(id)).filter(Boolean);
  shares.push((phase) => `${((100 * counted.filter((name) => name === phase).length) / counted.length).toFixed(0)}%`);
}

console.log(
  `| phase | ${RUNS.map(([kind, { method }]) => `\`${kind}\`, \`${method}\``).join(' | ')} |\n| --- | --- | --- | --- |`,
);
for (const phase of new Set([...Object.values(PHASES).filter(Boolean), OTHER])) {
  console.log(`| ${phase} | ${shares.map((shareOf) => shareOf(phase)).join(' | ')} |`);
}
