import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { cp, tensor, tr, tucker } from '../../engine';
import { plot } from '../../index';
import { chartsOf } from '../../views/figures/of-models';
import { scratchFolder } from '../support/environment';
import { planted } from '../support/planted';

const scratch = scratchFolder();
const WAVELENGTHS = [300, 310, 320, 340, 380, 400, 450, 500];
const MARKUP = '<b>&"x';
const X = planted('cp', [6, 8, 9], 2, 1).withLabels({
  modeNames: ['sample', 'emission (nm)', MARKUP],
  labels: [[...'abcdef'], WAVELENGTHS, null],
});
let model;

beforeAll(async () => {
  model = (await cp(X, { rank: 2, seed: 1 })).withComponentNames(['first', MARKUP]);
});

async function svgOf(...args) {
  await plot(...args).save(scratch('figure.svg'));
  return readFileSync(scratch('figure.svg'), 'utf8');
}

const linesIn = (svg) =>
  [...svg.matchAll(/mark-line role-mark[^>]*><path d="M([^"]+)"/g)].map(([, path]) =>
    path.split('L').map((point) => point.split(',').map(Number)),
  );
/** From 0 at the first to 1 at the last, which any linear scale keeps. */
const shares = (values) => [...values].map((value) => (value - values[0]) / (values.at(-1) - values[0]));
const near = (values) => values.map((value) => expect.closeTo(value, 2));

test('each component is a line through its loadings, at the places of uneven labels', async () => {
  const lines = linesIn(await svgOf(model, { modes: ['emission (nm)'] }));
  expect(lines).toHaveLength(2);
  lines.forEach((points, component) => {
    expect(shares(points.map(([x]) => x))).toEqual(near(shares(WAVELENGTHS)));
    expect(shares(points.map(([, y]) => y))).toEqual(near(shares(model.factors[1].select([null, component]).data)));
  });
});

test('samples are not joined by a line, and names stay text', async () => {
  expect(linesIn(await svgOf(model, { modes: ['sample'] }))).toEqual([]);
  const svg = await svgOf(model, { title: MARKUP });
  expect(svg).not.toContain('<b>');
  expect(svg.match(/>&lt;b&gt;&amp;"x<\/text>/g)).toHaveLength(3);
});

test('scores take one colour for each group', async () => {
  const svg = await svgOf(model, { chart: 'scores', group: ['u', 'v', 'u', 'w', 'v', 'u'] });
  const colours = [.../mark-symbol role-mark.*?<\/g>/.exec(svg)[0].matchAll(/ fill="([^"]+)"/g)].map(
    ([, colour]) => colour,
  );
  expect(colours.map((colour) => colours.indexOf(colour))).toEqual([0, 1, 0, 3, 1, 0]);
});

test('every chart of every kind of model is drawn', async () => {
  const others = [await tr(X, { rank: 2, seed: 1, iterations: 3 }), await tucker(X, { rank: 2, seed: 1 })];
  for (const one of [model, ...others]) {
    for (const chart of chartsOf(one)) {
      const svg = await svgOf(one, { chart });
      expect(svg, chart).toContain('role-mark');
      expect(svg, chart).not.toMatch(/NaN|undefined/);
    }
  }
});

test('a vector is a line, a narrow matrix a line for each column, and a wide one a picture', async () => {
  const [points] = linesIn(await svgOf([1, 4, 9], { x: [0, 1, 10] }));
  expect(shares(points.map(([x]) => x))).toEqual(near([0, 0.1, 1]));
  expect(linesIn(await svgOf(tensor(X.data, [144, 3])))).toHaveLength(3);
  expect(await svgOf(tensor(X.data, [18, 24]))).toContain('<image');
});

test.each([
  [{ chart: 'network' }, /must be one of components, .* for a CP model/],
  [{ modes: ['time'] }, /time/],
  [{ components: [2] }, /numbers from 0 to 1/],
  [{ chart: 'scores', group: ['u'] }, /a list of 6 labels for sample/],
])('%j is refused', (options, message) => {
  expect(() => plot(model, options)).toThrow(message);
});

test('only the three formats are written', async () => {
  await expect(plot(model).save(scratch('figure.jpg'))).rejects.toThrow('must end in .svg, .png or .pdf');
});
