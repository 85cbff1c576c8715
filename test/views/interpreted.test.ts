// The inspector may not generate code, so it draws with Vega's interpreter, which is an implementation of its own.
import { parse, View } from 'vega';
import { expressionInterpreter } from 'vega-interpreter';
import { compile } from 'vega-lite';
import { beforeAll, expect, test } from 'vitest';
import { cp } from '../../engine';
import { plot } from '../../index';
import { textsIn } from '../support/drawn';
import { counting } from '../support/files';
import { planted } from '../support/planted';

const X = planted('cp', [6, 12, 9], 2, 1).withLabels({
  modeNames: ['sample', 'time', 'depth'],
  labels: [
    [...'abcdef'],
    counting(12).map((at) => `${2001 + at}-04-16T12:00:00`),
    counting(9).map((at) => 40 - 5 * at),
  ],
});
let model;

beforeAll(async () => {
  model = await cp(X, { rank: 2, seed: 1 });
});

/** Without the ids, which Vega counts up from one drawing to the next. */
async function drawn(spec, expr?) {
  const svg = await new View(parse(spec, {}, { ast: true }), { renderer: 'none', expr }).toSVG();
  return svg.replace(/(clip|gradient_)\d+/g, '');
}

test.each([
  [{ chart: 'components' }, '2010'],
  [{ chart: 'loadings' }, '2010'],
  [{ chart: 'landscape', modes: ['depth', 'time'] }, '2010'],
  [{ chart: 'slice', slice: [0, null, null], data: X }, '2010'],
  [{ chart: 'scores' }, 'f'],
  [{ chart: 'variance' }, 'component1'],
])('chart %# is the same in the inspector as in a file', async (options, text) => {
  const { spec } = compile(plot(model, options).spec);
  const interpreted = await drawn(spec, expressionInterpreter);
  expect(textsIn(interpreted)).toContain(text);
  expect(interpreted).toBe(await drawn(spec));
});
