// The session as the editor uses it: a child process in a folder with no node_modules.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { loadAddon } from '../../engine/backend/native/addon';
import * as library from '../../index';
import { ROOT, scratchFolder } from '../support/environment';

const scratch = scratchFolder();
const outputs = new Map();
const waiting = new Map();
let child;

function request(message) {
  const id = outputs.size;
  outputs.set(id, []);
  child.send({ id, ...message });
  const answer = new Promise((resolve) => waiting.set(id, resolve));
  return Object.assign(answer, { outputs: outputs.get(id) });
}

async function run(code) {
  const running = request({ type: 'execute', code });
  const { value } = await running;
  return { ...value, outputs: running.outputs, result: running.outputs.find(({ type }) => type === 'result') };
}

async function valueOf(code) {
  const { error, result } = await run(code);
  expect(error).toBeUndefined();
  return result?.data['text/plain'];
}

beforeAll(async () => {
  // An installed copy, away from the notebook's folder. Its dependencies come by NODE_PATH, as Windows restricts links.
  const installed = (...names) => scratch('global/node_modules', ...names);
  for (const name of ['dist', 'package.json']) cpSync(join(ROOT, name), installed('polyad', name), { recursive: true });
  writeFileSync(
    installed('polyad/entry.js'),
    `require('./dist/kernel/ipc').serveOverIpc({ handlers: {
      describe: (id, session) => Object.values(session.find(id)).map(String),
      untilCancelled: (_, __, signal) =>
        signal.aborted || new Promise((resolve) => (signal.onabort = () => resolve(true))),
      hasZeromq: () => Object.keys(require.cache).some((path) => path.includes('zeromq')),
    } });`,
  );
  mkdirSync(scratch('notebook'));
  cpSync(join(ROOT, 'notebooks/data/flights.npy'), scratch('notebook/data.npy'));
  child = fork(installed('polyad/entry.js'), {
    cwd: scratch('notebook'),
    execArgv: [],
    env: { ...process.env, POLYAD_ADDON: loadAddon().path, NODE_PATH: join(ROOT, 'node_modules') },
  });
  child.on('message', (message) =>
    message.type === 'output' ? outputs.get(message.id).push(message.output) : waiting.get(message.id)?.(message),
  );
  await valueOf("const X = await load('data.npy'); const model = await cp(X, { rank: 2, seed: 1 });");
}, 120_000);

afterAll(() => child.kill());

test('a fit shows one progress display, then its factors and its residual', async () => {
  const { outputs, result } = await run("await cp(await load('data.npy'), { rank: 3 })");
  expect(outputs.map(({ type }) => type).join(' ')).toMatch(/^display( update)+ result$/);
  expect(new Set(outputs.slice(0, -1).map(({ displayId }) => displayId)).size).toBe(1);
  expect(outputs.at(-2).data['text/plain']).toMatch(/finished after \d+ sweeps/);
  expect(result.data['text/html']).toMatch(/Loadings.*Residual/s);
  const { value } = await request({ type: 'call', handler: 'describe', argument: result.metadata.polyad.id });
  expect(value).toEqual([expect.stringContaining('rank 3'), 'dense tensor 7×24×40, uint16']);
  expect((await request({ type: 'call', handler: 'hasZeromq' })).value).toBe(false);
});

test('a Bernoulli fit is shown in its own words, with the reasons for its run', async () => {
  const options = "{ rank: 2, loss: 'bernoulli', holdout: 0.1, ridge: 0.01, iterations: 3, seed: 1 }";
  const { outputs, result } = await run(`await cp(X.map((count) => Number(count > 5)), ${options})`);
  expect(outputs.at(-2).data['text/plain']).toContain('objective');
  for (const words of ['deviance', 'log odds', 'average precision', 'Model (probabilities)', 'Why this run'])
    expect(result.data['text/html']).toContain(words);
});

test('a loop of fits shares one display', async () => {
  const { outputs } = await run('for (let seed = 0; seed < 12; seed++) await cp(X, { rank: 1, seed });');
  expect(outputs.filter(({ type }) => type === 'display')).toHaveLength(1);
  expect(outputs.at(-1).data['text/plain']).toMatch(/^7 earlier runs/);
});

test('restarts are counted in the progress display', async () => {
  const { outputs } = await run('const best = (await cp(X, { rank: 2, restarts: 3, iterations: 4, seed: 1 })).rank;');
  expect(outputs.at(-1).data['text/plain']).toContain('run 3: finished after 4 sweeps');
});

test('every export is preloaded, and can be imported too', async () => {
  const names = Object.keys(library);
  const same = names.map((name) => `polyad.${name} === ${name}`).join(' && ');
  expect(await valueOf(`import * as polyad from 'polyad'; ${same}`)).toBe('true');
  expect(
    await valueOf("import { tt } from 'polyad'; const options: FitOptions = { rank: 1 }; (await tt(X, options)).kind"),
  ).toBe("'tt'");
});

test.each([
  ['const text: string = model.weights', "Type 'Float64Array' is not assignable to type 'string'"],
  ['const text: string = model.factors[0].data', "Type 'Float64Array' is not assignable to type 'string'"],
  ['const text: number = (await X.info()).modeNames', "Type 'string[]' is not assignable to type 'number'"],
  ["await cp(X, { rank: 2, method: 'best' })", `Type '"best"' is not assignable`],
  ['model.cores', "Property 'cores' does not exist on type 'CPModel'"],
])('types hold across cells: %s', async (code, message) => {
  const { error } = await run(code);
  expect(error).toMatchObject({ name: 'CompileError', message: expect.stringContaining(message) });
});

test('a variable whose type names an inner one of the library keeps that type in later cells', async () => {
  await valueOf('const entries = tensor([[1, 2]]).data;');
  expect((await run('const text: string = entries[0]')).error.message).toContain("'number' is not assignable");
});

test('a type error points at its place', async () => {
  const { error } = await run('const fine = 1;\nconst wrong = model.weigths;');
  expect(error.traceback).toEqual([
    expect.stringMatching(/^CompileError at line 2: Property 'weigths'/),
    '  const wrong = model.weigths;',
    '                      ^^^^^^^',
  ]);
});

test('completion and inspection know the library and earlier cells', async () => {
  const completion = await request({ type: 'complete', code: 'model.wei', position: 9 });
  expect(completion.value).toEqual({ start: 6, end: 9, matches: ['weights'] });
  expect((await request({ type: 'inspect', code: 'cp(X)', position: 1 })).value).toContain('Fits a CP (PARAFAC) model');
  expect((await request({ type: 'inspect', code: '  ', position: 1 })).value).toBeNull();
});

test("an earlier cell's variable works as a shorthand, even with a global's name", async () => {
  await valueOf('const rank = 2; let performance = 1;');
  await valueOf('performance = 7;');
  expect(await valueOf('({ rank, performance })')).toBe('{ rank: 2, performance: 7 }');
  expect(await valueOf('[5].map((rank) => ({ rank }))')).toBe('[ { rank: 5 } ]');
});

test('a cell that fails keeps the earlier value of what it declares', async () => {
  const { error } = await run("const model = await cp(await load('absent.npy'), { rank: 9 })");
  expect(error.traceback).toEqual([
    'PolyadError: cannot read absent.npy: no such file or folder',
    "    at line 1: const model = await cp(await load('absent.npy'), { rank: 9 })",
    'Not reached, and so as before this cell: model.',
  ]);
  expect(await valueOf('model.rank')).toBe('2');
});

test('a name is one variable across cells, for closures too', async () => {
  await valueOf('let t = 1; const limit = 9; const above = (v) => v.filter((x) => x > t && x < limit);');
  await valueOf('t = 2; const limit = limit - 4;');
  expect(await valueOf('above([1, 2, 3, 4, 5])')).toBe('[ 3, 4 ]');
});

test('whatever is thrown becomes an error, and a stray one does not end the session', async () => {
  expect((await run('throw undefined')).error.message).toBe('undefined');
  expect((await run("function inner() { JSON.parse('{'); }\n\ninner()")).error.traceback.slice(1, 3)).toEqual([
    "    at line 1: function inner() { JSON.parse('{'); }",
    '    at line 3: inner()',
  ]);
  const { outputs } = await run(
    "setTimeout(() => { throw new Error('late'); }); await new Promise((done) => setTimeout(done, 20));",
  );
  expect(outputs).toMatchObject([{ name: 'stderr', text: expect.stringContaining('Uncaught Error: late') }]);
});

test('show keeps its place among the outputs, and the cell waits for it', async () => {
  const { outputs } = await run("show(model, { components: [1] }); console.log('after');");
  expect(outputs.map(({ type }) => type)).toEqual(['display', 'stream', 'update']);
  expect(outputs[2].data['text/html']).toContain('Showing 1 of 2 components');
  expect((await run('show(model, { components: [2] }); 1')).error.name).toBe('OptionError');
});

test('plot draws a vector once, and show draws a Vega-Lite spec', async () => {
  const drawn = async (code) =>
    (await run(code)).outputs.flatMap(({ data }) => /base64,([^"]+)/.exec(data['text/html'])?.[1] ?? []).map(atob);
  expect(await drawn('plot([1, 4, 9])')).toEqual([expect.stringMatching(/<path d="M[\d.,]+L[\d.,]+L[\d.,]+" stroke=/)]);
  const spec = "{ data: { values: [{ a: 1 }] }, mark: 'bar', encoding: { x: { field: 'a', type: 'quantitative' } } }";
  expect(await drawn(`await show(${spec})`)).toEqual([expect.stringMatching(/<path d="M[^"]*Z" fill=/)]);
});

test('variables and outputs agree on identities', async () => {
  const { result } = await run('model');
  const { value } = await request({ type: 'variables' });
  expect(value.map(({ name, kind }) => `${name} ${kind}`).sort()).toEqual(['X tensor', 'model model']);
  expect(value.find(({ name }) => name === 'model')).toMatchObject(result.metadata.polyad);
});

test('an interrupt stops a loop that catches it, and later work runs', async () => {
  await valueOf('let caught = 0;');
  const running = request({
    type: 'execute',
    code: 'for (const rank of [5, 6, 7]) await cp(X, { rank, iterations: 1e9, tolerance: 0 }).catch(() => caught++);',
  });
  await vi.waitUntil(() => running.outputs.length > 0, { timeout: 60_000 });
  await request({ type: 'interrupt' });
  expect((await running).value.error.name).toBe('Interrupted');
  expect(await valueOf('(await cp(X, { rank: 1 })).rank')).toBe('1');
  expect(await valueOf('caught')).toBe('3');
  expect(running.outputs.at(-2).data['text/plain']).toContain('stopped');
});

test('a request that cannot be met is still answered', async () => {
  expect(await request({ type: 'call', handler: 'toString' })).toMatchObject({ type: 'failure' });
  expect(await request({ type: 'call', handler: 'describe', argument: 'gone' })).toMatchObject({ type: 'failure' });
});

test('a cancellation reaches the handler of its call', async () => {
  const id = outputs.size;
  const calling = request({ type: 'call', handler: 'untilCancelled' });
  child.send({ type: 'cancel', id });
  expect(await calling).toEqual({ type: 'reply', id, value: true });
});

test('the child ends with its parent', async () => {
  child.disconnect();
  expect(await once(child, 'exit')).toEqual([0, null]);
});
