// The runs of one rank sweep of uniform numbers, by the build in `root`: in a fresh process, and then again.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Random } from '../../dist/engine/linalg/random.js';

const { root, shape, options } = JSON.parse(process.argv[2]);
const { sweep, tensor } = createRequire(import.meta.url)(join(root, 'dist'));
const X = tensor(new Random(options.seed).uniforms(shape.reduce((a, b) => a * b)), shape);

async function timeRuns() {
  const started = performance.now();
  let ended;
  await sweep(X, { ...options, onProgress: ({ phase }) => phase === 'diagnostics' && (ended ??= performance.now()) });
  return (ended - started) / 1000;
}

console.log(JSON.stringify({ first: await timeRuns(), again: await timeRuns() }));
