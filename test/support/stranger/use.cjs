// Run inside a folder that has installed Polyad. Prints the backend that served.
const assert = require('node:assert');
const required = require('polyad');

import('polyad').then(async ({ cp, load, loadModel }) => {
  assert.strictEqual(cp, required.cp);
  const model = await cp(await load('flights.npy'), { rank: 3, seed: 1 });
  await model.save('model.npz');
  assert.deepStrictEqual((await loadModel('model.npz')).weights, model.weights);
  assert.ok(Math.abs(model.report.relativeError - 0.225) < 0.005);
  console.log(model.report.backend);
});
