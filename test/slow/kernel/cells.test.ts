// What cells mean when they run, through one real kernel.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../../support/environment';
import { generatedCells, PROBE } from '../../support/generated-cells';
import { sharedNotebook } from '../../support/session';

const { run, valueOf } = sharedNotebook(join(ROOT, 'notebooks/data'));

const QUICK = '{ rank: 1, iterations: 2, seed: 1 }';
/** A fit that never ends, and says when it has a model. */
const ENDLESS = `{ rank: 3, iterations: 1e9, tolerance: 0, seed: 1, onProgress: (p) => p.iteration === 30 && console.log('under way') }`;
const SLEEP = 'const sleep = (ms: number) => new Promise((done) => setTimeout(done, ms));';

test('the notebook starts', () => valueOf(`const data = await load('flights.npy'); ${SLEEP}`));

describe('a name is one variable', () => {
  test('a helper sees every kind of declaration made anew, with another type too', async () => {
    const cell = await run(
      `const thing = 0; const seen = () => String(typeof thing === 'function' ? 'callable' : thing)`,
    );
    expect(cell.error).toBeUndefined();
    for (const [declaration, shown] of [
      ["let thing = 'text'", "'text'"],
      ['const { list: [, ...thing] } = { list: [1, 2, 3] }', "'2,3'"],
      ['class thing {}', "'callable'"],
      ["import { sep as thing } from 'node:path/posix'", "'/'"],
      ['enum thing { one }', "'[object Object]'"],
    ])
      expect(await valueOf(`${declaration}; seen()`)).toBe(shown);
  });

  test('a helper fits the data that was loaded last', async () => {
    await valueOf(`const X = data; const fit = async () => (await cp(X, ${QUICK})).shape`);
    expect(await valueOf('const X = tensor([[1, 2], [3, 5]]); await fit()')).toBe('[ 2, 2 ]');
  });

  test('a helper may mention a name that a later cell declares', async () => {
    expect((await run('const scaled = (x: number) => x * scale; scaled(1)')).error).toMatchObject({
      name: 'ReferenceError',
      message: 'scale is not defined',
    });
    expect(await valueOf('const scale = 3; scaled(2)')).toBe('6');
  });

  test('a declaration reads the earlier variable of its name, with its type, and a failed one keeps it', async () => {
    await valueOf('const X = X.centre(0); let n = 1', 'let n = ({ n }).n + n');
    const { error } = await run('const X = X.shape.toFixed()');
    expect(error.traceback.join(' ')).toMatch(/toFixed.*const X = X\.shape\.toFixed\(\)/);
    expect(await valueOf('[n.toFixed(1), X.at([0, 0])]')).toBe("[ '2.0', -1 ]");
  });

  test('a var in a block reaches later cells, and a plain call has no `this`', async () => {
    await valueOf(`for (var k = 0; k < 3; k++) { var square = k * k }
      function hasThis() { 'use strict'; return this !== undefined }`);
    expect(await valueOf('let x = 1\nhasThis().valueOf;\n[k, square.toFixed(1), hasThis()]')).toBe(
      "[ 3, '4.0', false ]",
    );
  });

  test("a variable with a global's name does not reach the library", async () => {
    const code = `const performance = 1, Buffer = 2, process = 3, Math = 4; (await cp(data, ${QUICK})).rank + Math`;
    expect(await valueOf(code)).toBe('5');
    await valueOf('const { performance, Buffer, process, Math } = globalThis');
  });

  test('module cells, imports and tslab.display work', async () => {
    await valueOf('/** @module doubling */\nexport const twice = (x: number) => 2 * x;');
    const code = `import { twice } from './doubling'; import path, * as paths from 'node:path';
      import { RequestInfo } from 'undici-types';
      import { display, type Display } from 'tslab'; display.text('shown');
      [twice(2), path.join === paths.join, (await import('node:path')).join === path.join]`;
    expect(await valueOf(code)).toBe('[ 4, true, true ]');
  });
});

describe('an error gives its lines', () => {
  test("in an earlier cell's function, whatever types and blank lines come before", async () => {
    const { count } = await run('interface Row {\n  cell: any;\n}\n\nconst read = (row: Row) =>\n  row.cell();');
    const { error } = await run(
      'type Unused = 1;\n\nconsole.log(\n  1,\n  read({ cell() { throw new Error("bad") } }),\n)',
    );
    expect(error.traceback).toEqual([
      'Error: bad',
      '    at line 5: read({ cell() { throw new Error("bad") } }),',
      `    at line 6 of cell [${count}]: row.cell();`,
    ]);
  });

  test('in the library, across awaits', async () => {
    const { error } = await run(`async function open(path) {
      await sleep(1);
      return Promise.all([
        load(path),
      ]);
    }
    await open('absent.npy')`);
    expect(error.traceback.slice(0, 3)).toEqual([
      'PolyadError: cannot read absent.npy: no such file or folder',
      '    at line 4: load(path),',
      "    at line 7: await open('absent.npy')",
    ]);
  });

  test('for what has no stack, and in the words of the cell', async () => {
    expect((await run("if (n) {\n  throw 'text'\n}")).error.traceback).toEqual([
      "Thrown: 'text'",
      "    at line 2: throw 'text'",
    ]);
    expect((await run('(n as any)()')).error.message).toBe('n is not a function');
  });
});

describe('work is not lost', () => {
  test('a failed cell keeps what it reached, and the rest keeps its value and type', async () => {
    await valueOf("const early = 1, late = 2, hoisted = 'three'");
    const { error } = await run(
      "const early = 'one'; JSON.parse(''); const late = 'two'; var fresh; function hoisted() {}",
    );
    expect(error.traceback.slice(-2)).toEqual([
      'Kept from this cell: early.',
      'Not reached, and so as before this cell: late and hoisted.',
    ]);
    expect(await valueOf('[early.length, late.toFixed(1), hoisted.toUpperCase()]')).toBe("[ 3, '2.0', 'THREE' ]");
    expect((await run('fresh')).error.name).toBe('CompileError');
  });

  test('an interrupted cell keeps its finished fits', async () => {
    await valueOf("const b = 'earlier'");
    const code = `const a = await cp(data, ${QUICK}); const models = [];
      for (const rank of [1, 2]) models.push(await cp(data, { rank, iterations: 2 }));
      const b = await cp(data, ${ENDLESS})`;
    const { error } = await run(code, 'under way');
    expect(error.traceback[1]).toMatch(/^ {4}at line 3: const b = await cp/);
    expect(error.message).toMatch(/Kept from this cell: a and models\. Not reached.*: b\. bestSoFar\(\)/);
    expect(await valueOf('[a.weights.length, models.length, b.length, bestSoFar().rank]')).toBe('[ 1, 2, 7, 3 ]');
    expect((await run('const text: string = a.weights')).error.name).toBe('CompileError');
  });

  test('fits that reached no variable are kept too', async () => {
    const code = `const quick = [cp(data, ${QUICK}), tt(data, ${QUICK})];
      const all = await Promise.all([...quick, Promise.all(quick).then(() => cp(data, ${ENDLESS}))])`;
    expect((await run(code, 'under way')).error.message).toContain('finishedFits() gives 2 fits');
    expect(await valueOf('finishedFits().map(({ kind }) => kind).sort()')).toBe("[ 'cp', 'tt' ]");
  });

  test('an interrupted sweep leaves the runs that it had finished', async () => {
    const code = `await sweep(data, { ranks: [1, 2, 3], restarts: 2, method: 'als', iterations: 5, onProgress: ({ finished, current }) => {
      if (finished === 3 && !current) process.emit('SIGINT');
    } })`;
    expect((await run(code)).error.message).toContain('finishedFits() gives 3 fits');
    expect(await valueOf('finishedFits().map(({ rank }) => rank)')).toBe('[ 1, 1, 2 ]');
  });

  test('an interrupted cell runs its finally, and then assigns nothing', async () => {
    const code = `import * as timers from 'node:timers/promises';
      let ticks = 0, release;
      const held = new Promise((done) => (release = done));
      held.then(() => ticks++);
      setInterval(() => ticks++, 1);
      (async () => { for await (const _ of timers.setInterval(1)) ticks++ })();
      (async () => { for (;;) try { await timers.setTimeout(1); ticks++ } catch {} })();
      await sleep(5);
      try { console.log('waiting'); await held; ticks++ } finally { console.log('tidied') }`;
    expect(await run(code, 'waiting')).toMatchObject({ stdout: 'waiting\ntidied\n', error: { name: 'Interrupted' } });
    expect(await valueOf('const then = ticks; release(); await sleep(50); ticks - then')).toBe('0');
  });

  test.each([
    ['tries again for ever', `for (;;) try { await cp(data, ${ENDLESS}) } catch {}`],
    ['never yields', "const reached = 1; console.log('under way'); for (;;);"],
    ['was not awaited', `[1].forEach(async () => { await cp(data, ${ENDLESS}) })`],
  ])('an interrupt ends code that %s', async (_, code) => {
    expect((await run(code, 'under way')).error.name).toBe('Interrupted');
  });
});

describe('work that a cell does not await', () => {
  test('is shown in that cell, with its errors, while an interval holds no cell', async () => {
    const cell = await run(`const ranks = [];
      [1, 2].forEach(async (rank) => { await sleep(20); ranks.push((await cp(data, { rank, iterations: 2 })).rank); console.log('fit') });
      setTimeout(() => console.log('timer'), 30);
      const poll = setInterval(async () => { await sleep(50) }, 5);
      a.save('absent/model.npz');
      [1].forEach(async () => {
        await sleep(40);
        throw new Error('late');
      });
      ranks`);
    await valueOf('clearInterval(poll)');
    expect(cell.stdout.split('\n').sort()).toEqual(['', 'fit', 'fit', 'timer']);
    expect(cell.value).toMatch(/^\[ (1, 2|2, 1) \]$/);
    expect(cell.stderr.split(/(?=Uncaught)/).sort()).toEqual([
      "Uncaught Error: late\n    at line 8: throw new Error('late');\n",
      expect.stringMatching(/^Uncaught PolyadError: cannot write.*\n {4}at line 5: a\.save\(.*\n$/),
    ]);
  });

  test('is given up, with a word, if it never ends', async () => {
    const cell = await run('void (async () => { await new Promise(() => {}) })(); 1');
    expect(cell).toMatchObject({ value: '1', stderr: expect.stringContaining('has not ended') });
    expect(await run('2')).toMatchObject({ value: '2', stderr: '' });
  });
});

/** Node's own REPL, as a function from one input to all that it prints. */
function startRepl() {
  const PROMPT = '<ready>';
  const start = `require('node:repl').start({ prompt: '${PROMPT}', terminal: false, useGlobal: false })`;
  const child = spawn(process.execPath, ['-e', start]);
  onTestFinished(() => child.kill());
  const chunks = child.stdout.setEncoding('utf8')[Symbol.asyncIterator]();
  async function printed() {
    let text = '';
    while (!text.endsWith(PROMPT)) text += (await chunks.next()).value;
    return text;
  }
  const ready = printed();
  return async (code) => {
    await ready;
    // The REPL would run each line by itself.
    child.stdin.write(`${code.replaceAll('\n', ';')};\n`);
    return printed();
  };
}

// These come last, since they hide names of the library.
const SEEDS = Array.from({ length: Number(process.env.POLYAD_TEST_REPL_SEEDS ?? 1) }, (_, at) => at + 1);

test.each(SEEDS)("cells of seed %i leave the values that Node's REPL has", async (seed) => {
  const repl = startRepl();
  const history = [];
  const probe = `const probe = () => ${PROBE}`;
  for (const cell of generatedCells(seed, 12)) {
    history.push(cell.kernel);
    const [ours, theirs] = await Promise.all([run(cell.kernel), repl(cell.repl)]);
    const context = history.join('\n// Next cell\n');
    expect(ours.error?.message, context).toBe(/Uncaught (?:\w*Error: )?(.*)/.exec(theirs)?.[1]);
    // The probe is a closure of the first cell in turn with a cell of its own.
    const reading = history.length === 1 ? `${probe}; probe()` : history.length % 2 ? 'probe()' : PROBE;
    const [values, expected] = await Promise.all([run(reading), repl(reading)]);
    expect(values.stdout, context).toBe(/\[.*\n/.exec(expected)[0]);
  }
});
