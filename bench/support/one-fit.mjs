import * as polyad from '../../dist/index.js';
import { peakBytes } from '../../test/support/peak-memory.cjs';

const { kind, file, loadOptions, options } = JSON.parse(process.argv[2]);
const X = await polyad.load(file, loadOptions);
const started = performance.now();
let firstProgress;
const onProgress = () => (firstProgress ??= (performance.now() - started) / 1000);
const { report } = await polyad[kind](X, { ...options, onProgress });
console.log(
  JSON.stringify({
    seconds: report.seconds.solve,
    loadSeconds: report.seconds.load,
    errorSeconds: report.seconds.error,
    bytesRead: report.bytesRead,
    firstProgress,
    error: report.relativeError,
    logLikelihood: report.logLikelihood,
    converged: Number(report.converged),
    iterations: report.iterations,
    peakBytes: peakBytes(),
  }),
);
