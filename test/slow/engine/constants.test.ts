// Centring and scaling a constant, and the shares of a Poisson model's components.
import { expect, test } from 'vitest';
import { cp, load, saveTensor, tensor } from '../../../engine';
import { modelChart } from '../../../views/figures/of-models';
import { expectClose, tuples } from '../../support/brute-force';
import { plantedCounts } from '../../support/counts';
import { scratchFolder } from '../../support/environment';
import { entriesOf } from '../../support/files';
import { asSparse } from '../../support/forms';
import { noiseTensor } from '../../support/planted';
import { polyad } from '../../support/processes';

const scratch = scratchFolder();
const WARNING = 'the data is constant at index 1 of mode 1, so centring leaves zeros there, which cannot be scaled';
const withVariable = (valueAt) => {
  const { data, shape } = noiseTensor([7, 3, 4], 1).map((value, [i, j]) => (j === 1 ? valueAt(i) : value));
  return tensor(data, shape);
};
const variableOf = (X, j) => entriesOf(X.select([null, j, null]));

test.each([0.1, 1e15 / 3, 1e-200 / 3])(
  'the constant %d becomes zeros on every storage, with a warning',
  async (value) => {
    const X = withVariable(() => value);
    await saveTensor(X, scratch(`${value}.npy`));
    for (const data of [X, asSparse(X, 'missing'), await load(scratch(`${value}.npy`), { onDisk: true })]) {
      const prepared = data.centre(0).scale(1);
      expect(new Set(variableOf(prepared, 1))).toEqual(new Set([0]));
      expect(Math.hypot(...variableOf(prepared, 0))).toBeCloseTo(Math.sqrt(28), 10);
      expect(prepared.warnings).toEqual([WARNING]);
    }
  },
);

test('a variable that differs by rounding is constant, and one that differs by little more is not', () => {
  const rounded = withVariable((i) => (i % 2 ? 0.1 + 0.2 : 0.3))
    .centre(0)
    .scale(1);
  expect([Math.hypot(...variableOf(rounded, 1)) < 1e-15, rounded.warnings]).toEqual([true, [WARNING]]);
  const faint = withVariable((i) => 1 + 1e-13 * i)
    .centre(0)
    .scale(1);
  expect([Math.hypot(...variableOf(faint, 1)), faint.warnings]).toEqual([expect.closeTo(Math.sqrt(28), 10), []]);
});

test('a fit reports a constant, and the command prints that once', async () => {
  await saveTensor(
    withVariable(() => 0.1),
    scratch('constant.npy'),
  );
  const flags = ['--centre', '0', '--scale', '1', '--rank', '1', '--json'];
  const { stdout, stderr } = await polyad(['cp', scratch('constant.npy'), ...flags]);
  expect([JSON.parse(stdout).warnings, stderr.split(WARNING).length]).toEqual([[WARNING], 2]);
});

test("the variance chart of a Poisson model shows each component's share of the counts", async () => {
  const { X } = plantedCounts([8, 7, 6], 3, 1);
  const model = await cp(X, { rank: 3, loss: 'poisson', seed: 1 });
  const countOf = (r) =>
    [...tuples(X.shape)].reduce(
      (sum, index) => sum + index.reduce((term, i, mode) => term * model.factors[mode].at([i, r]), model.weights[r]),
      0,
    );
  const total = X.data.reduce((sum, count) => sum + count);
  const { spec } = modelChart(model, { chart: 'variance' });
  expectClose(
    spec.data.values.map(({ share }) => share),
    [0, 1, 2].map((r) => countOf(r) / total),
    1e-5,
  );
  expect([spec.encoding.x.axis.title, spec.title.subtitle]).toEqual(["share of the model's counts", undefined]);
});
