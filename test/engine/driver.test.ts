// The one loop, with methods that are only lists of errors; and what a report says of its plan.
import { describe, expect, test } from 'vitest';
import { cp, tt, tucker } from '../../engine';
import { Batch, inBatches } from '../../engine/solve/driver/batch';
import { iterate } from '../../engine/solve/driver/iterate';
import { Pacer } from '../../engine/support/pacer';
import { noiseTensor, planted } from '../support/planted';

/** Each model is the number of the step that made it. `log` gets the model that each step was given. */
function follow(errors, { log = [], tolerance = 1e-3, ...task } = {}) {
  let made = 0;
  async function step(from) {
    log.push(`${from}`);
    return { model: ++made, error: errors[made - 1] };
  }
  const settings = { iterations: errors.length, tolerance };
  return iterate(
    { pacer: new Pacer(), settings, record() {}, offer() {}, ...task },
    { step, patience: 2 },
    { model: 0 },
  );
}

describe('the driver', () => {
  test('gives the best model and not the last, and undoes only a large setback', async () => {
    const log = [];
    expect(await follow([0.5, 0.2, 0.3, 0.9, 0.25], { log, tolerance: 0 })).toMatchObject({ model: 2, error: 0.2 });
    expect(log).toEqual(['0', '1', '2', '3', '2']);
  });

  test('says that a run has converged only if the tolerance stopped it', async () => {
    expect(await follow([0.5, 0.4, 0.4, 0.4, 0.1])).toMatchObject({ model: 4, converged: true });
    expect(await follow([0.5, 0.4, 0.3, 0.2])).toMatchObject({ model: 4, converged: false });
    const slow = Array.from({ length: 50 }, (_, at) => 0.5 * 0.995 ** at);
    expect(await follow(slow, { leader: { error: 0.01 } })).toMatchObject({ model: 10, converged: false });
  });

  test('compares a run with the leader by its objective, and not by a penalty that the leader leaves out', async () => {
    let made = 0;
    const step = async () => ({ model: ++made, error: 0.1, merit: 0.2 * (1 - 1e-5 * made) });
    const task = { pacer: new Pacer(), settings: { iterations: 30, tolerance: 1e-9 }, record() {}, offer() {} };
    const outcome = await iterate({ ...task, leader: { error: 0.1 } }, { step, patience: 2 }, { model: 0 });
    expect(outcome.model).toBe(30);
  });
});

describe('a batch', () => {
  test('does the steps of its runs together, and lets a finished run leave', async () => {
    const [batch, calls, pacer] = [new Batch(), [], new Pacer()];
    const work = (names) => void calls.push(names.join(''));
    async function run(name, steps) {
      for (let step = 0; step < steps; step++) {
        await pacer.pause();
        await batch.join(work, name);
        // Runs do unlike amounts of their own work between the steps.
        for (let hop = 0; hop < steps; hop++) await null;
      }
    }
    await Promise.all([run('a', 3), run('b', 1), run('c', 2)]);
    expect(calls.map((names) => [...names].sort().join(''))).toEqual(['abc', 'ac', 'a']);
  });

  test('gives a failure of the joint work to each of its runs', async () => {
    const [batch, fail] = [new Batch(), () => Promise.reject(new Error('out of memory'))];
    const ended = await Promise.allSettled([batch.join(fail, 1), batch.join(fail, 2)]);
    expect(ended.map(({ reason }) => reason.message)).toEqual(['out of memory', 'out of memory']);
  });

  test('holds no more than fills it, but for one run that is larger', async () => {
    const [live, seen] = [new Set(), []];
    const shares = { a: 0.5, b: 0.5, c: 0.25, d: 2, e: 0.25 };
    async function work(name) {
      seen.push([...live.add(name)].join(''));
      for (let turn = name === 'b' ? 3 : 1; turn > 0; turn--) await new Promise(setImmediate);
      live.delete(name);
      return name.toUpperCase();
    }
    expect(await inBatches(Object.keys(shares), (name) => shares[name], work)).toEqual([...'ABCDE']);
    expect(seen).toEqual(['a', 'ab', 'bc', 'd', 'e']);
  });

  test('starts no run after a failure, and throws it once the others have ended', async () => {
    const ended = [];
    async function work(name) {
      if (name === 'a') throw new Error('refused');
      await new Promise(setImmediate);
      ended.push(name);
    }
    await expect(inBatches([...'abc'], () => 0.5, work)).rejects.toThrow('refused');
    expect(ended).toEqual(['b']);
  });
});

describe('a report gives its reasons', () => {
  const [exact, noise] = [planted('cp', [6, 7, 8], 1, 1), noiseTensor([6, 7, 8], 1)];
  const gappy = noise.mask('mode_0 == mode_1');

  test.each([
    [
      cp,
      exact,
      {},
      /cheap/,
      /mixtures of fibers/,
      /up to 10 runs, and the search ended when one fitted the data exactly\.$/,
    ],
    [cp, noise, { iterations: 3 }, /cheap/, /mixtures/, /one run, because runs of so few sweeps/],
    [cp, gappy, { restarts: 2 }, /has gaps/, /many gaps/, /was asked for/],
    [cp, noise, { method: 'nls', init: 'uniform' }, /asked for/, /asked for/, /one run, because a method was given/],
    [tt, noise, { rank: undefined, targetError: 0.9 }, /target error/, /no start/, /one run/],
    [tucker, noise, {}, /small/, /leading directions/, /one run/],
  ])('case %#', async (fit, X, options, method, start, runs) => {
    const { report } = await fit(X, { rank: 1, seed: 1, ...options });
    const like = (pattern) => expect.stringMatching(pattern);
    expect(report.reasons).toEqual({ method: like(method), start: like(start), runs: like(runs) });
  });

  test('and they agree with what ran', async () => {
    for (const seed of [1, 2, 3]) {
      const { reasons, agreed, init } = (await cp(noise, { rank: 2, seed })).report;
      expect(reasons.runs.match(/when (\d) from unlike starts agreed/)?.[1] ?? String(agreed)).toBe(String(agreed));
      expect(reasons.start).toMatch(init === 'range' ? /mixtures of fibers/ : `one from ${init} ended best`);
    }
  });
});
