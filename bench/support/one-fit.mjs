import * as polyad from '../../dist/index.js';

const { kind, file, loadOptions, options } = JSON.parse(process.argv[2]);
const { report } = await polyad[kind](await polyad.load(file, loadOptions), options);
console.log(
  JSON.stringify({
    seconds: report.seconds.solve,
    loadSeconds: report.seconds.load,
    error: report.relativeError,
    iterations: report.iterations,
    peakBytes: process.resourceUsage().maxRSS * 1024,
  }),
);
