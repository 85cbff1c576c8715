// Cells as someone who knows Python would write them, through a real kernel.
import { fork } from 'node:child_process';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../../support/environment';

const scratch = scratchFolder();
let child;
let id = 0;

function run(code) {
  const outputs = [];
  return new Promise((resolve, reject) => {
    child.removeAllListeners('message').on('message', ({ type, output, value, message }) => {
      if (type === 'output') outputs.push(output);
      if (type === 'failure') reject(new Error(message));
      if (type !== 'reply') return;
      const printed = outputs.flatMap(({ text }) => text ?? []).join('');
      const data = outputs.find(({ type }) => type === 'result')?.data;
      resolve({ error: value.error, data, shown: data?.['text/plain'] ?? printed.trim() });
    });
    child.removeAllListeners('exit').on('exit', () => reject(new Error('the kernel ended')));
    child.send({ id: ++id, type: 'execute', code });
  });
}

async function shownBy(code) {
  const { error, shown } = await run(code);
  expect(error?.traceback, code).toBeUndefined();
  return shown;
}

beforeAll(async () => {
  child = fork(join(ROOT, 'dist/kernel/ipc.js'), { execArgv: [], cwd: scratch() });
  await shownBy(`
    const X = tensor(Array.from({ length: 24 }, (_, i) => i), [2, 3, 4]);
    const A = tensor([[1, 2], [3, 4]]);
    const model = await cp(X, { rank: 2, iterations: 3, seed: 1 });
    const ring = await tr(X, { rank: 2, iterations: 2, seed: 1 });
    await Promise.all([model.save('cp.npz'), ring.save('ring.npz'), saveTensor(A, 'a.npy')]);
    await saveTensor(sparseTensor([2, 2], [[0, 1]], [5]), 's.tns');
    const ranks = [1, 2, 3];
    let rank = 1;
    const pending = load('a.npy');
    const untyped = (value) => value;`);
}, 120_000);

afterAll(() => child.kill());

test.each([
  ['(await sweep(A, { ranks: [1], restarts: 1 })).model().factors[0].shape', '[ 2, 1 ]'],
  ["const { weights, factors } = await loadModel('cp.npz'); [weights.length, factors.length]", '[ 2, 3 ]'],
  [
    "const other = await loadModel('ring.npz'); [(other.factors ?? other.cores).length, 'factors' in other ? 0 : other.cores.length]",
    '[ 3, 3 ]',
  ],
  [
    "[(await load('a.npy')).data[3], (await load('a.npy')).toArray()[1][0], (await load('s.tns')).values[0]]",
    '[ 4, 3, 5 ]',
  ],
  [
    '[A.toArray().reduce((sum, row) => sum + row[1], 0), A.toArray().map((row) => row[0] * 2), A.toArray().flat().length]',
    '[ 6, [ 2, 6 ], 4 ]',
  ],
  [
    'const column = A.select([null, 1]).toArray(); [Math.max(...column), column[0] * 2, column.filter((x) => x > 2).length, column[1].toFixed(1)]',
    "[ 4, 4, 1, '4.0' ]",
  ],
  ['let total = 0; for (const row of A.toArray()) for (const value of row) total += value; total', '10'],
  ['const rows: number[][] = A.toArray(); A.data.reduce((a, b) => a + b, 0) + rows[0][0]', '11'],
  ["const options = { rank: 1, method: 'als' }; options.seed = 7; (await cp(A, options)).report.seed", '7'],
  ['options.rank = [1, 1]; (await tucker(A, { ...options, method: undefined })).rank.length + options.seed', '9'],
  ["for (const method of ['als']) console.log((await cp(A, { rank: 1, method })).report.method)", 'als'],
  [
    "for (const [name, fit] of [['cp', cp], ['tt', tt]]) console.log(name, (await fit(A, { rank: 1 })).kind)",
    'cp cp\ntt tt',
  ],
  ["let Y = A; Y = await load('a.npy'); Y = Y.centre(0); Y.toArray()[0][0]", '-1'],
  ["let best = model; best = ring; best.kind === 'tr' && best.cores.length", '3'],
  ['const results = {}; const errors = []; let lowest = null;', ''],
  [
    'results[2] = model; results.ring = ring; errors.push(1); lowest = model; Object.values(results).map((m) => m.shape[0]).concat(errors, lowest.rank)',
    '[ 2, 2, 1, 2 ]',
  ],
  ["try { await load('absent.npy') } catch (e) { console.log(e.message.length > 0) }", 'true'],
  ['const L = A.withLabels({ labels: [[10, 20], null] }); L.labels[0].map((w) => w / 10 + (w > 10))', '[ 1, 3 ]'],
  ['function twice() { return 2 * later; }', ''],
  ['const later = 4; let seen = 0; for (const i in ranks) seen += ranks[i]; twice() + seen', '14'],
  [
    'const loose = untyped({ list: [1], Class: Map, self() { return this; } }); [loose.none, loose.none?.a.b, loose.list[5], loose.self() === loose, new loose.Class().size]',
    '[ undefined, undefined, undefined, true, 0 ]',
  ],
  [
    "const m = untyped(model); [m.cores?.length, m.cores === undefined, m.componentNames, m['rank']]",
    '[ undefined, true, undefined, 2 ]',
  ],
])('it works as it is: %s', async (code, expected) => {
  expect(await shownBy(code)).toBe(expected);
});

// A cell, with its mistake between « and »; and what it shows once the error's advice has taken the mistake's place.
// The advice is the first code after "write". A third text stands for its "…", or is null if the mistake is only to be
// left out; a fourth is what the advice replaces, if not the mistake.
test.each([
  ['«print(1, ranks.length)»', '1 3'],
  ['«range(1, 7, 2)»', '[ 1, 3, 5 ]'],
  ['«len(ranks)»', '3'],
  ['«len(A)»', '2'],
  ['[«True», 1]', '[ true, 1 ]'],
  ['[«None»]', '[ null ]'],
  ['«max(ranks)»', '3'],
  ['«sorted([10, 9])»', '[ 9, 10 ]'],
  ['«np.sqrt(A)».at([1, 1])', '2'],
  ['«np.zeros((2, 3))».shape', '[ 2, 3 ]'],
  ["7 «# it's a note»", '7'],
  ['«#note»\n7', '7'],
  ['«import numpy as np»\n7', '7', null],
  ['«from tensorly.decomposition import parafac»\n7', '7', null],
  ['«%matplotlib inline»\n7', '7', null],
  ['«A[:, 0]».toArray()', '[ 1, 3 ]'],
  ['«X[-1, 1:, 0:2]».toArray()', '[ [ 16, 17 ], [ 20, 21 ] ]'],
  ['«model.factors[1][:, 0]».shape', '[ 3 ]'],
  ['«A.toArray()[:, 1]»', '[ 2, 4 ]'],
  ['«X[:, 0]».shape', '[ 2, 4 ]'],
  ['«X[..., 0]».shape', '[ 2, 3 ]'],
  ['A.reshape(«(1, 4)»).shape', '[ 1, 4 ]'],
  ['({ «rank = 2» })', '{ rank: 2 }'],
  ['`${rank«:.1f»}`', "'1.0'"],
  ["(«decompose('tt', A, { rank: 1 })»).kind", "'tt'"],
  ['«ranks[1:]»', '[ 2, 3 ]'],
  ['«A[0, 1]»', '2'],
  ['«model.factors[0][1][0]» === model.factors[0].data[2]', 'true'],
  ['«model.factors[1][0]».shape', '[ 2 ]'],
  ['const T = untyped(X); «T[1]».shape', '[ 3, 4 ]'],
  ['«ranks[-1]»', '3'],
  ['const list = untyped(ranks); «list[-1]»', '3'],
  ['(await «cp(A, 1)»).rank', '1'],
  ['(await «cp(A, rank=2, n_iter_max=2)»).report.iterations <= 2', 'true'],
  ['(await «tucker(A, rank=[1, 1])»).rank', '[ 1, 1 ]'],
  ['(«parafac(A, rank=1, random_state=5)»).report.seed', '5'],
  ['(await cp(A, { rank: 1, «random_state»: 5 })).report.seed', '5'],
  ['(await cp(«[[1, 2], [3, 4]]», { rank: 1 })).shape', '[ 2, 2 ]'],
  ['«A.mean(axis=0)».toArray()', '[ 2, 3 ]'],
  ['«A.mean()»', '2.5'],
  ['«A.at(1, 0)»', '3'],
  ['«A.T».at([0, 1])', '3'],
  ['«A.max()»', '4'],
  ['«A.shape()»', '[ 2, 2 ]'],
  ['(«A * 2»).at([1, 1])', '8'],
  ['(«A - A»).at([1, 1])', '0'],
  ['«ranks * 2»', '[ 2, 4, 6 ]'],
  ['(«A @ A»).toArray()', '[ [ 7, 10 ], [ 15, 22 ] ]'],
  ['«model.relative_error» === model.report.relativeError', 'true'],
  ['const errorOf = (fit) => «fit.report.relative_error»; errorOf(model) > 0', 'true'],
  ['const isDone = (fit) => («fit.converged» ? 1 : 0); isDone(model)', '0'],
  ['const rowsOf = (F) => «F.length»; rowsOf(A)', '2'],
  ["const S = await load('s.tns'); «S.data»[1]", '5'],
  ['const kept = []; «kept.append(4)»; kept', '[ 4 ]'],
  ['const soon = cp(A, { rank: 1 });\n«soon».rank', '1', undefined, 'soon = cp(A, { rank: 1 })'],
  ['«pending.shape»', '[ 2, 2 ]'],
  ["«load('a.npy').centre(0)».shape", '[ 2, 2 ]'],
  ['(await cp(«pending», { rank: 1 })).rank', '1'],
  ['let sum = 0; «for (r in ranks)» sum += r; sum', '6'],
  ['let sum = 0; «for (const r in ranks)» sum += r; sum', '6'],
  ['function add(list) { let sum = 0; «for (const r in list)» sum += r; return sum; } add(ranks)', '6'],
  ['«for r in range(1, 3):\n    print(r)»', '1\n2', 'console.log(r)'],
  ['«for i, r in enumerate(ranks):\n    print(i * r)»', '0\n2\n6', 'console.log(i * r)'],
  ['for (const row of «A») console.log(row[0])', '1\n3'],
  ['«def double(x, loud=False):\n    return 2 * x»\ndouble(2)', '4', 'return 2 * x'],
  ['«if rank > 0 and not rank > 1:\n    print(1)»', '1', 'console.log(1)'],
  ['ranks.map(«lambda r: r + 1»)', '[ 2, 3, 4 ]'],
  ['«[r * r for r in ranks if r > 1]»', '[ 4, 9 ]'],
  ['rank > 0 «and» rank < 2', 'true'],
  ['«3 in ranks»', 'true'],
  ['«fresh = 3»; fresh', '3'],
  ['«first, second = 1, 2»; second', '2'],
  ['«w, F = model»; F.length', '3'],
  ['const half = «ranks.length // 2»\nhalf', '1'],
  ['«L = L.centre(0)»; L.at([0, 0])', '-1'],
])('the advice works: %s', async (marked, expected, filling?, replaced?) => {
  const [before, mistake, after] = marked.split(/[«»]/);
  const { error } = await run(`// The first line.\n${before}${mistake}${after}`);
  const report = error?.traceback.join('\n');
  expect(report).toMatch(new RegExp(`at line ${before.split('\n').length + 1}\\b`));
  const advice = filling === null ? '' : /(?:write|Write)[^`]*`([^`]+)`/.exec(error.message)?.[1].replace('…', filling);
  expect(advice, report).toBeDefined();
  const mended = replaced ? `${before}${mistake}${after}`.replace(replaced, advice) : before + advice + after;
  expect(await shownBy(mended)).toBe(expected);
});

test.each([
  [
    "const opened = await loadModel('ring.npz');\nopened.factors",
    /`opened` is a .*ring.*, which has no factors.*`opened.cores`/i,
  ],
  ["const { factors } = await loadModel('ring.npz')", /has no factors/],
  ['[model, ring].map(({ factors }) => factors)', /has no factors/],
  ['(await tucker(A, { rank: 1 })).weights', /has no weights.*core/],
  ['ring.factors', /`ring.cores`/],
  ['untyped(model).nonsense', /has no nonsense/],
  ['untyped(pending).shape', /is a promise/],
  ['await show(pending)', /`await pending`/],
  ['ranks.map((r) => await cp(A, { rank: r }))', /`async \(r\) =>`/],
  ['const settings = { rank: 1 }; settings.rnak', /has no rnak/],
  ['const misspelt = { rank: 1, iteratons: 5 }; await cp(A, misspelt)', /did you mean "iterations"/],
  ["const wrong = { rank: 1, method: 'best' }; await cp(A, wrong)", /option "method" must be one of/],
  ['A.toArray()[0] * 2', /`A.toArray\(\)\[0\]` is a list of 2 items, where one number is needed/],
  ['Math.max(...A.toArray())', /where one number is needed/],
  ['let all = 0; for (const F of model.factors) all += F;', /`F` is not one number/],
  ['untyped(model).weights * 2', /is a list, and arithmetic/],
  ['A[0][0] = 1', /Brackets cannot change `A`/],
  ['Array.from(untyped(A))', /is a tensor, and not a list/],
  ['console.log(f"rank {rank}: {rank / 3:.2f}")', /`rank \$\{rank\}: \$\{\(rank \/ 3\)\.toFixed\(2\)\}`/],
  ['const point: { x: number; y: number } = { x: 1 }', /Property 'y' is missing/],
])('it fails, and says why: %s', async (code, message) => {
  expect((await run(code)).error?.message).toMatch(message);
});

test('an error points at its place, and at the end for a brace that is never closed', async () => {
  expect((await run('const n = 1;\nconst m = len(ranks) + len(ranks);')).error.traceback).toEqual([
    'CompileError at line 2: There is no len here. Write `ranks.length`.',
    '  const m = len(ranks) + len(ranks);',
    '            ^^^^^^^^^^',
  ]);
  expect((await run('const n = 1;\nif (n) {\n')).error.traceback.slice(1)).toEqual(['  if (n) {', '          ^']);
});

test('a factor shows its numbers, however it is printed', async () => {
  await shownBy(
    'const long = (await cp(tensor(Array.from({ length: 40 }, (_, i) => [i, 0])), { rank: 1, nonnegative: true })).factors[0];',
  );
  const last = (39 / Math.sqrt((39 * 40 * 79) / 6)).toPrecision(4);
  const { data } = await run('long');
  for (const text of [data['text/html'], data['text/plain'], await shownBy('console.log(long)')]) {
    expect(text).toContain(last);
    expect(text).toContain('Not shown: 30 of 40 rows');
  }
  const table = (await shownBy('console.table(long)')).split('\n');
  expect([table.length, table.at(-1)]).toEqual([42, expect.stringContaining(last)]);
  expect(await shownBy('console.table([{ a: 1 }])')).toContain('(index)');
});

test('a variable that hides a function of the library is named as the cause', async () => {
  const cell = 'const sweep = await sweep(A, { ranks: [1], restarts: 1 })';
  await shownBy(cell);
  expect((await run(cell)).error.message).toContain("`import { sweep } from 'polyad'`");
  expect(await shownBy("import { sweep } from 'polyad'; typeof sweep")).toBe("'function'");
});
