// Weighted fits beside NumPy, under every loss, on every storage, through the command and through a queue.
import { writeFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { cp, functionTensor, load, loadModel, saveTensor, sweep, tensor } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { expectClose, tuples } from '../support/brute-force';
import { available, scratchFolder } from '../support/environment';
import { asSparse, replacing } from '../support/forms';
import { lossStudy } from '../support/loss-studies';
import { FIT, inFortranOrder, planted } from '../support/planted';
import { hasPython, polyad, python } from '../support/processes';
import { redisIsInstalled, startRedis, startWorker, stopAll } from '../support/redis.mjs';
import { build, entriesOf, withUnequalNoise } from '../support/weighted';
import { writeZarr } from '../support/zarr';

const scratch = scratchFolder();
const SHAPE = [12, 10, 8];
const { X, W } = withUnequalNoise(planted('cp', SHAPE, 2, 3), 0.1, 1.5);
const GAPPY = replacing(X, 0.1, NaN);
const COUNTS = [1, 3, 1, 2, 1, 1, 4, 1, 2, 1, 1, 5];
const BY_SLICE = build(SHAPE, ([i, , k]) => COUNTS[i] / (1 + k));
const LISTS = { 0: COUNTS, 2: tuples([8]).map(([k]) => 1 / (1 + k)) };
const TIGHT = { rank: 2, seed: 1, restarts: 1, tolerance: 1e-13, iterations: 3000 };

async function saved(values, name) {
  await saveTensor(values, scratch(name));
  return scratch(name);
}

afterAll(stopAll);

/** Each block is solved on its explicit design, whose rows are multiplied by the weights' square roots. */
const WEIGHTED_ALS = `
X, W, (kind, ridge) = np.load(args[0]), np.load(args[1]), json.loads(args[2])
seen = ~np.isnan(X)
root = np.sqrt(W[seen] / W[seen].mean())
spec = {'cp': 'ia,ja,ka', 'tt': 'ia,ajb,bk', 'tucker': 'ia,jb,kc,abc'}[kind]
sizes = dict(zip('ijkabc', X.shape + (2, 2, 2)))
build = lambda parts: np.einsum(spec + '->ijk', *parts)
def run(seed):
    random = np.random.default_rng(seed)
    parts = [random.normal(size=[sizes[c] for c in name]) for name in spec.split(',')]
    for sweep in range(300):
        before = build(parts)
        for n, part in enumerate(parts):
            if ridge: parts = [own / np.linalg.norm(own, axis=0) for own in parts]
            units = np.eye(part.size).reshape(-1, *part.shape)
            names = spec.split(',')
            names[n] = 'z' + names[n]
            design = np.einsum(','.join(names) + '->ijkz', *parts[:n], units, *parts[n + 1:])[seen] * root[:, None]
            gram = np.einsum('ep,eq->pq', design, design) + ridge * np.eye(part.size)
            parts[n] = np.linalg.solve(gram, (X[seen] * root) @ design).reshape(part.shape)
        if np.abs(build(parts) - before).max() < 1e-8: break
    return np.linalg.norm((X - build(parts))[seen] * root), parts
parts = min(map(run, range(2)), key=lambda found: found[0])[1]
print(json.dumps({'entries': build(parts).ravel().tolist(), 'first': parts[0].T.tolist()}))
`;

describe.runIf(hasPython())('beside weighted ALS in NumPy', () => {
  test.each([
    ['cp', 'entries', 0],
    ['cp', 'slices', 0],
    ['cp', 'slices', 0.05],
    ['tt', 'entries', 0],
    ['tucker', 'entries', 0],
    ['tucker', 'slices', 0],
  ])('%s with weights for %s and a ridge of %f', async (kind, given, ridge) => {
    const [weights, all] = given === 'slices' ? [LISTS, BY_SLICE] : [W, W];
    const data = kind === 'cp' && given === 'entries' ? GAPPY : X;
    const files = [await saved(data, 'x.npy'), await saved(all, 'w.npy')];
    const theirs = await python(WEIGHTED_ALS, ...files, JSON.stringify([kind, ridge]));
    const model = await FIT[kind](data, { ...TIGHT, weights, ridge });
    expectClose(entriesOf(model), theirs.entries, 1e-5);
    for (const column of kind === 'cp' ? theirs.first : []) {
      const cosines = [0, 1].map((r) => column.reduce((all, a, i) => all + a * model.factors[0].at([i, r]), 0));
      expect(Math.max(...cosines.map(Math.abs)) / Math.hypot(...column)).toBeCloseTo(1, 8);
    }
  });
});

describe('whole weights are copies', () => {
  const repeats = COUNTS.flatMap((count, i) => Array(count).fill(i));
  // Odds near 0 would let a slice be separated, and then no best model exists.
  const random = new Random(1, 'coins');
  const coins = build([12, 14, 12], ([i]) => Number(random.uniform() < 0.68 + 0.01 * i));

  test.each(['poisson', 'huber', 'bernoulli', 'negative-binomial', 'gamma'])('under the %s loss', async (loss) => {
    const { X: data } = loss === 'bernoulli' ? { X: coins } : lossStudy(loss, [12, 14, 12], 1, 1);
    const options = { ...TIGHT, rank: 1, loss, ridge: 0, tolerance: 1e-10 };
    const copies = await cp(data.select([repeats, null, null]), options);
    const expected = tuples(data.shape).map(([i, j, k]) => copies.at([repeats.indexOf(i), j, k]));
    // A trace of noise keeps weights from being seen as those of slices.
    const byEntry = build(data.shape, ([i, j, k]) => COUNTS[i] * (1 + 1e-12 * j * k));
    for (const [form, weights] of [
      [data, { 0: COUNTS }],
      [asSparse(data), { 0: COUNTS }],
      [data, byEntry],
    ]) {
      const model = await cp(form, { ...options, weights });
      expectClose(entriesOf(model), expected, 2e-3);
      expect(model.report.objective).toBeCloseTo(copies.report.objective, 3);
    }
  });
});

describe.each(['cp', 'tr', 'tucker'])('%s gives one model in every storage', (kind) => {
  const options = { ...TIGHT, rank: kind === 'tr' ? [1, 2, 2] : 2, tolerance: 1e-11 };

  test.each([
    ['entries', X, W, {}],
    ['entries and gaps', GAPPY, replacing(W, 0.05, 0), { ridge: kind === 'tucker' ? 1e-6 : 0 }],
    ['a map', X, W.select([null, [0], null]), {}],
    ['slices', X, LISTS, { method: 'als' }],
  ])('with weights for %s', async (name, data, weights, own) => {
    const fit = async (form, given = weights) =>
      entriesOf(await FIT[kind](form, { ...options, ...own, weights: given }));
    const expected = await fit(data);
    const stored = await load(await saved(inFortranOrder(data), `${kind} ${name}.npy`), { onDisk: true });
    const computed = data === X ? [functionTensor(SHAPE, (index) => X.at(index))] : [];
    for (const form of [inFortranOrder(data), asSparse(data), asSparse(data, 'missing'), stored, ...computed])
      expectClose(await fit(form), expected, 1e-4);
    if (weights.shape?.[1] > 1) expectClose(await fit(asSparse(data), asSparse(weights)), expected, 1e-4);
  });
});

test.each(['cp', 'tucker'])('passes over a file in chunks give the sweeps that %s makes in memory', async (kind) => {
  writeZarr(scratch(`${kind}.zarr`), GAPPY, [5, 10, 2], NaN);
  const init = await FIT[kind](X, { rank: 2, seed: 1, restarts: 1 });
  const options = { rank: 2, seed: 1, init, iterations: 2, method: 'als', ridge: 0, weights: replacing(W, 0.05, 0) };
  const found = await FIT[kind](await load(scratch(`${kind}.zarr`), { onDisk: true, memory: '10kB' }), options);
  expectClose(entriesOf(found), entriesOf(await FIT[kind](GAPPY, options)), 1e-9);
  expect(found.report.reasons.storage).toBeUndefined();
});

describe('the command', () => {
  const run = async (...args) => {
    const { stdout, stderr, code } = await polyad([...args, '--seed', '1', '--json']);
    return code === 0 ? { ...JSON.parse(stdout), stderr } : stderr;
  };

  test('fits with a file of weights, and refuses a negative one by its entry', async () => {
    const [file, weights] = [await saved(X, 'command.npy'), await saved(W, 'weights.npy')];
    for (const kind of ['cp', 'tucker']) {
      await run(kind, file, '--rank', '2', '--restarts', '1', '--weights', weights, '--out', scratch(`${kind}.npz`));
      const expected = await FIT[kind](X, { rank: 2, seed: 1, restarts: 1, weights: W });
      expectClose(entriesOf(await loadModel(scratch(`${kind}.npz`))), entriesOf(expected), 1e-9);
    }
    writeFileSync(scratch('negative.csv'), COUNTS.with(4, -1).join('\n'));
    expect(await run('cp', file, '--rank', '2', '--weights', scratch('negative.csv'))).toMatch(
      /^polyad: .*--weights.* at least 0, but index 4 of mode 0 has -1\n$/,
    );
  });

  test('resumes a sweep only with the same weights', async () => {
    const file = await saved(X, 'swept.npy');
    const resumesWith = async (weights) => {
      const flags = weights ? ['--weights', await saved(weights, 'sweep weights.npy')] : [];
      const found = await run(
        'sweep',
        file,
        '--ranks',
        '1-2',
        '--restarts',
        '1',
        '--folder',
        scratch('runs'),
        ...flags,
      );
      return found.stderr.includes('resuming');
    };
    const resumed = [];
    for (const weights of [W, undefined, BY_SLICE, W]) resumed.push(await resumesWith(weights));
    expect(resumed).toEqual([false, false, false, true]);
  });
});

describe('weights that are too many for memory', () => {
  const shape = [105, 100, 100];
  const few = { rank: 1, seed: 1, restarts: 1, iterations: 2, ridge: 1e-9 };
  let [data, weights, file, weightsFile, start] = [];

  beforeAll(async () => {
    const random = new Random(1, 'large');
    const own = Float32Array.from(random.uniforms(105e4), (draw) => Math.max(0, draw - 0.05));
    const values = own.map((weight, at) => (weight ? (2 + Math.sin(at % 100)) * (1 + random.uniform()) : 1e6));
    [data, weights] = [tensor(values, shape), tensor(own, shape)];
    [file, weightsFile] = [await saved(data, 'large.npy'), await saved(weights, 'large weights.npy')];
    start = await cp(data, { ...few, weights });
  });

  const expectSameOnDisk = async (more = {}) => {
    const options = { ...few, iterations: 1, init: start };
    const expected = await cp(data, { ...options, weights });
    const stored = await load(file, { onDisk: true, memory: '16MB' });
    const found = await cp(stored, { ...options, weights: weightsFile, ...more });
    found.factors.forEach((factor, mode) => expectClose(factor.data, expected.factors[mode].data, 1e-8));
    expect(found.report.objective).toBeCloseTo(expected.report.objective, 8);
  };

  test('stay on disk with the data, and are not kept in the model', async () => {
    await expectSameOnDisk();
    await start.save(scratch('large.npz'));
    await expect(cp(data, { ...few, weights: scratch('large.npz') })).rejects.toThrow('too many for its file');
  });

  test.runIf(available(redisIsInstalled(), 'redis-server (run .ci/setup/redis.sh)'))(
    'reach workers as a path, and smaller ones within each pass',
    async () => {
      const { url: queue } = await startRedis(scratch(''));
      const worker = await startWorker(queue, scratch(''));
      await expectSameOnDisk({ queue });
      const stored = await load(await saved(X, 'queued.npy'), { onDisk: true });
      for (const [kind, own] of [
        ['cp', replacing(W, 0.05, 0)],
        ['tucker', W],
        ['cp', LISTS],
      ]) {
        const init = await FIT[kind](X, { rank: 2, seed: 1, restarts: 1 });
        const options = {
          rank: 2,
          seed: 1,
          init,
          iterations: 1,
          weights: own,
          method: kind === 'cp' && own.shape ? 'gcp' : 'als',
        };
        const [before, here] = [worker.log.length, await FIT[kind](X, { ...options, ridge: 0 })];
        expectClose(entriesOf(await FIT[kind](stored, { ...options, ridge: 0, queue })), entriesOf(here), 1e-8);
        expect(worker.log.slice(before)).toContain('queued.npy');
      }
      const swept = { ranks: [2], restarts: 1, seed: 1, weights: await saved(W, 'queued weights.npy') };
      const [here, there] = [{}, { queue, folder: scratch('queued runs') }].map((own) => ({ ...swept, ...own }));
      const objectiveOf = async (own) => (await sweep(scratch('queued.npy'), own)).model(2).report.objective;
      expect(await objectiveOf(there)).toBeCloseTo(await objectiveOf(here), 10);
    },
  );
});
