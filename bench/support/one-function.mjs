import { functionTensor, tt } from '../../dist/index.js';
import { errorOnFunction, FUNCTIONS, GRID } from '../../test/support/hard-problems.mjs';

const { name, options } = JSON.parse(process.argv[2]);
const { modes, entry } = FUNCTIONS[name];
const model = await tt(functionTensor(Array(modes).fill(GRID), entry), options);
const { seconds, calls } = model.report;
console.log(JSON.stringify({ seconds: seconds.solve, calls, error: errorOnFunction(model, entry, 10_000) }));
