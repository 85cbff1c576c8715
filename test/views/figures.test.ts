import { readFileSync, writeFileSync } from 'node:fs';
import sharp from 'sharp';
import { beforeAll, describe, expect, test } from 'vitest';
import { cp, load, tensor, tr, tucker } from '../../engine';
import { modelFrom } from '../../engine/api/models';
import { Random } from '../../engine/linalg/random';
import { factor } from '../../extension/worker/jobs/components';
import { plot } from '../../index';
import { factorChart } from '../../views/charts';
import { convergenceChart } from '../../views/charts/convergence';
import { influenceChart } from '../../views/charts/influence';
import { withPackedSymbols } from '../../views/compact-svg';
import { FORMATS } from '../../views/figures/formats';
import { chartsOf } from '../../views/figures/of-models';
import { renderSvg } from '../../views/render';
import { reportPage } from '../../views/report';
import { barsIn, greysOf, linesIn, pointsIn, squeezed, svgsIn, textsIn } from '../support/drawn';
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

const listOf = (length, of) => Array.from({ length }, (_, at) => of(at));
const random = new Random(1, 'figures');
const noise = (count) => Float64Array.from(random.integers(count, 2001), (value) => value / 1000 - 1);

/** A model whose first mode has these loadings and labels, with no fit. */
function modelOf(loadings, rank, { name = 'mode 0', labels = null, annotations = null, report = {} } = {}) {
  const shape = [loadings.length / rank, 2];
  const factors = [tensor(loadings, [shape[0], rank]), tensor(noise(2 * rank), [2, rank])];
  return modelFrom({
    parameters: { weights: new Float64Array(rank).fill(1), factors },
    modes: { shape, modeNames: [name, 'side'], labels: [labels, null], annotations: [annotations, null] },
    history: [],
    report: { ...model.record.report, rank, shape, ...report },
  });
}

async function inInspector(one, query = {}) {
  await one.save(scratch(`${(saved += 1)}.npz`));
  const asked = { model: { path: scratch(`${saved}.npz`) }, mode: 0, component: 0, range: [0, one.shape[0] - 1] };
  return FORMATS['.svg']((await factor({ ...asked, isForFile: true, ...query })).chart);
}
let saved = 0;

/** The first mode in the overlay, the grid of loadings and the inspector. */
const inEachPlace = async (one) => [
  await svgOf(one, { modes: [0] }),
  await svgOf(one, { chart: 'loadings', modes: [0] }),
  await inInspector(one),
];

describe('lines, bars and points', () => {
  const wave = (at) => Math.sin(at / 3);
  test.each([
    ['a few unlabelled values', () => modelOf(noise(9), 1), [0, 9, 0]],
    ['a smooth unlabelled mode', () => modelOf(listOf(20, wave), 1), [1, 0, 0]],
    ['dates', () => modelOf(noise(5), 1, { labels: [1, 2, 3, 4, 9].map((day) => `2024-01-0${day}`) }), [1, 0, 0]],
    ['categories', () => modelOf(noise(5), 1, { labels: [...'abcde'] }), [0, 5, 0]],
    [
      '600 subjects with numbers',
      () => modelOf(noise(600), 1, { labels: listOf(600, (at) => 7000 + at) }),
      [0, 0, 600],
    ],
    [
      'subjects listed group by group',
      () =>
        modelOf(
          listOf(60, (at) => +(at < 30)),
          1,
          { annotations: { arm: listOf(60, (at) => (at < 30 ? 'a' : 'b')) } },
        ),
      [0, 0, 60],
    ],
  ])('are the same in every place for %s', async (_, make, counts) => {
    for (const svg of await inEachPlace(make()))
      expect([linesIn(svg), barsIn(svg), pointsIn(svg)].map(({ length }) => length)).toEqual(counts);
  });

  test.each([[[500, 450, 400, 320, 300]], [[400, 300, 500, 320, 450]]])('wavelengths %j ascend', async (labels) => {
    const svg = await svgOf(modelOf(labels.map(Math.sqrt), 1, { name: 'emission', labels }), { modes: [0] });
    const [[line], sorted] = [linesIn(svg), labels.toSorted()];
    expect(line[0][0]).toBeLessThan(line[1][0]);
    expect(shares(line.map(([x]) => x))).toEqual(near(shares(sorted)));
    expect(shares(line.map(([, y]) => y))).toEqual(near(shares(sorted.map(Math.sqrt))));
  });

  test('a value between two gaps is a dot, and no tick lies between two indices', async () => {
    const svg = await svgOf([1, NaN, 3, 4], { x: [0, 1, 2, 3] });
    expect(pointsIn(svg)).toMatchObject([{ x: 0 }]);
    expect(textsIn(svg).slice(0, 5)).toEqual(['0', '1', '2', '3', 'x']);
  });

  test('a long line keeps its spike, and breaks where nothing was observed', async () => {
    const loadings = noise(1e5).fill(0, 20_000, 30_000);
    loadings[65_432] = 9;
    const report = { undeterminedSlices: [listOf(1e4, (at) => 20_000 + at), []] };
    const svg = await svgOf(modelOf(loadings, 1, { name: 'time', report }), { modes: [0] });
    const [before, after] = linesIn(svg);
    const peak = after.reduce((a, b) => (b[1] < a[1] ? b : a));
    expect(shares([before[0], before.at(-1), after[0], peak, after.at(-1)].map(([x]) => x))).toEqual(
      near([0, 0.2, 0.3, 0.654, 1]),
    );
    expect(svg).toContain('10,000 without data left out');
    expect(svg.length).toBeLessThan(50_000);
  });
});

describe('no point is left out', () => {
  test('of scores, of the influence chart, or of a report that follows a saved figure', async () => {
    const one = modelOf(noise(1200), 2, {
      labels: listOf(600, (at) => `subject ${at}`),
      annotations: { arm: listOf(600, (at) => `arm ${at % 2}`) },
    });
    expect(pointsIn(await svgOf(one, { chart: 'scores' }))).toHaveLength(600);
    const slices = { error: noise(600).map(Math.abs), leverage: noise(600).map(Math.abs), outliers: [3] };
    expect(pointsIn(await FORMATS['.svg'](influenceChart(slices, 'subject', null)))).toHaveLength(600);
    const [grid, , strongest] = svgsIn(await reportPage(one, 'name'));
    // The legend has a symbol for each arm.
    expect(grid.match(/<path transform="translate/g)).toHaveLength(1200 + 2);
    expect(textsIn(strongest).join()).toMatch(/the(19|20)strongestof600/);
  });

  test('when they are packed', async () => {
    const group = listOf(100, (at) => `arm ${at % 3}`);
    const apart = listOf(200, (at) => (at % 2 ? Math.floor(at / 20) : (at / 2) % 10));
    const svg = await renderSvg(plot(modelOf(apart, 2), { chart: 'scores', modes: [0], group }).chart);
    const packed = withPackedSymbols(svg);
    expect(packed.length).toBeLessThan(0.6 * svg.length);
    const [before, after] = await Promise.all([svg, packed].map(greysOf));
    expect(before.reduce((most, grey, at) => Math.max(most, Math.abs(grey - after[at])), 0)).toBeLessThan(16);
  });

  test('when they are painted', async () => {
    const loadings = noise(2 * 20_000);
    loadings.set([20, -10], 2 * 12_345);
    const svg = await svgOf(modelOf(loadings, 2), { chart: 'scores', modes: [0] });
    const picture = sharp(Buffer.from(/png;base64,([^"]+)/.exec(svg)[1], 'base64')).extractChannel('alpha');
    const { data, info } = await picture.raw().toBuffer({ resolveWithObject: true });
    // The axes reach 6% beyond the points.
    const pixel = (value, low, high, side) => Math.floor(((value - low) / (high - low) + 0.06) * (side / 1.12));
    const alphaAt = (x, y) => data[pixel(-y, -1, 10, info.height) * info.width + pixel(x, -1, 20, info.width)];
    expect(listOf(20_000, (at) => alphaAt(loadings[2 * at], loadings[2 * at + 1])).indexOf(0)).toBe(-1);
    expect(alphaAt(10, -5)).toBe(0);
  });
});

test('long names are whole on axes, in legends and in titles', async () => {
  const long = (word) => `k__Bacteria|p__Firmicutes|c__Clostridia|o__${word}|f__Lachnospiraceae|g__Blautia sp. CAG 257`;
  const [labels, names, kinds] = [[...'abcd'], [...'ef'], [...'ghgh']].map((words) => words.map(long));
  const one = modelOf(noise(8), 2, {
    name: long('mode'),
    labels,
    annotations: { [long('kind')]: kinds },
  }).withComponentNames(names);
  const [overlay, grid, inspector] = (await inEachPlace(one)).map(textsIn);
  const having = (...texts) => expect.arrayContaining(texts.flat().map(squeezed));
  expect(overlay).toEqual(having(labels, names, long('mode')));
  expect(grid).toEqual(having(labels, names, kinds, long('mode'), long('kind')));
  expect(inspector).toEqual(having(labels, kinds, 'loading', `Loadings of ${names[0]} on ${long('mode')}`));
  expect(textsIn(await svgOf(one, { chart: 'scores', modes: [0] }))).toEqual(having(names, kinds));
});

test('a group has one colour and symbol in every chart, and in a range that lacks the first group', async () => {
  const one = modelOf(noise(200), 2, { annotations: { arm: listOf(100, (at) => 'cab'[at < 10 ? 0 : 1 + (at % 2)]) } });
  const looks = (svg) => pointsIn(svg).map(({ colour, shape }) => colour + shape);
  const scores = looks(await svgOf(one, { chart: 'scores' }));
  expect(new Set(scores).size).toBe(3);
  expect(looks(await FORMATS['.svg'](factorChart(one, 0, [1])))).toEqual(scores);
  expect(looks(await inInspector(one, { range: [11, 99] }))).toEqual(scores.slice(11));
  const bars = barsIn(await inInspector(one, { range: [11, 14] }));
  expect(bars.map(({ colour }) => colour)).toEqual(scores.slice(11, 15).map((look) => look.slice(0, 7)));
});

test('many groups share a grey and say so, and measurements lie on a scale', async () => {
  const drawn = (of) => svgOf(modelOf(noise(120), 2), { chart: 'scores', modes: [0], group: listOf(60, of) });
  const many = await drawn((at) => `site ${at % 30}`);
  expect(new Set(pointsIn(many).map(({ colour }) => colour)).size).toBe(21);
  expect(many).toContain('>10 more<');
  const measured = await drawn((at) => (at ? at : 'NA'));
  expect(pointsIn(measured)).toMatchObject({ length: 60, 0: { colour: '#999999' } });
  expect(measured).toMatch(/>group \(grey: NA\)<.*<linearGradient/s);
});

test("the weights bear the components' names, and a picture says when it has no room for every name", async () => {
  expect(textsIn(await svgOf(model, { chart: 'weights' }))).toEqual(expect.arrayContaining(['first', MARKUP]));
  const genes = (count) => modelOf(noise(count), 1, { labels: listOf(count, (at) => `gene ${at}`) });
  const drawn = async (count) => textsIn(await svgOf(genes(count), { chart: 'slice' })).join();
  expect(await drawn(300)).toContain('(notallnamed)');
  expect(await drawn(6)).not.toContain('(notallnamed)');
});

test.each([
  ['mass', 'massinwide.csv'],
  ['*', 'wide.csv'],
  [['mass', 'height'], 'wide.csv'],
])('a slice of the columns %s has the title %s', async (value, title) => {
  writeFileSync(scratch('wide.csv'), 'who,day,mass,height\na,1,2,3\na,2,4,5\nb,1,6,7\nb,2,8,9\n');
  const data = await load(scratch('wide.csv'), { modes: ['who', 'day'], value });
  expect(textsIn(await svgOf(await cp(data, { rank: 1, seed: 1 }), { chart: 'slice' }))).toContain(title);
});

test('a run that stood still is drawn level, with short ticks', async () => {
  const history = listOf(30, (at) => ({ iteration: at + 1, relativeError: 0.06 + 1e-9 / (at + 1) }));
  const svg = await FORMATS['.svg'](convergenceChart(history));
  const heights = linesIn(svg)[0].map(([, y]) => y);
  expect(Math.max(...heights) - Math.min(...heights)).toBeLessThan(0.1);
  expect(textsIn(svg).filter((text) => /^0\.\d{6}/.test(text))).toEqual([]);
  expect(textsIn(svg)).toContain('0.06');
});

test('the scores of one component are drawn by sample, and a part of a model says so', async () => {
  const svg = await svgOf(modelOf(noise(6), 1, { labels: [...'abcdef'] }), { chart: 'scores', modes: [0] });
  expect([barsIn(svg).length, textsIn(svg)]).toEqual([6, expect.arrayContaining(['component0', 'f'])]);
  for (const chart of ['components', 'loadings'])
    expect(await svgOf(modelOf(noise(36), 12), { chart, modes: [0] })).toContain('7 of 12 components and 1 of 2 modes');
});

test("a slice beside data that is not the model's says so", async () => {
  expect(await svgOf(model, { chart: 'slice', data: X })).not.toContain('Warning');
  expect(await svgOf(model, { chart: 'slice', data: X.map((value) => value + 1) })).toContain('Warning: ');
});
