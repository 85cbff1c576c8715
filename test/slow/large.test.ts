// Stores from zarr-python, h5py and netCDF4, fitted from disk, through nginx, and by workers through Redis.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { cp, load, loadModel, tucker } from '../../engine';
import { unpackBlosc } from '../../engine/io/formats/zarr/blosc';
import { Random } from '../../engine/linalg/random';
import { expectClose } from '../support/brute-force';
import { available, ROOT, scratchFolder } from '../support/environment';
import { nginxIsInstalled, startNginx } from '../support/nginx';
import { parametersOf } from '../support/planted';
import { hasPython, polyad, PYTHON, succeed } from '../support/processes';
import { askRedis, redisIsInstalled, startRedis, startWorker, stopAll } from '../support/redis.mjs';

const scratch = scratchFolder();
const DATA = scratch('data');
const newFolder = () => mkdtempSync(scratch('folder-'));
const until = (condition) => vi.waitUntil(condition, { timeout: 120_000, interval: 2 });
const [FIT, memory] = [{ rank: 4, seed: 1 }, '2 MB'];
const open = (path, options?) => load(path, { memory, ...options });
const CHUNK = 'c/9/1/0';
let held, streamed, nginx;

function copyOfStore() {
  const path = mkdtempSync(join(DATA, 'copy-'));
  cpSync(join(DATA, 'zstd.zarr'), path, { recursive: true });
  return { path, chunk: join(path, CHUNK), url: path.replace(DATA, nginx.url) };
}

function expectSameModel(model) {
  expect(model.report.relativeError).toBeCloseTo(held.report.relativeError, 4);
  const [found, right] = [model, held].map((one) => one.toTensor().data);
  const distance = found.reduce((sum, value, at) => sum + (value - right[at]) ** 2, 0);
  expect(Math.sqrt(distance / right.reduce((sum, value) => sum + value ** 2, 0))).toBeLessThan(1e-3);
}

afterAll(stopAll);

const canRun =
  hasPython() &&
  available(redisIsInstalled(), 'redis-server (run .ci/setup/redis.sh)') &&
  available(nginxIsInstalled(), 'nginx (run .ci/setup/nginx.sh)');

describe.runIf(canRun)('a tensor that stays on disk', () => {
  beforeAll(async () => {
    mkdirSync(DATA);
    await succeed(PYTHON, [join(ROOT, 'test/support/writers/write_large.py'), DATA, '1']);
    held = await cp(await load(join(DATA, 'x.npy')), FIT);
    streamed = await cp(await open(join(DATA, 'zstd.zarr')), FIT);
    nginx = await startNginx(DATA, newFolder());
  });

  test.each([
    ...['x.npy', 'fortran.npy', 'classic.nc', 'new.nc', 'v73.mat', 'arrays', 'tiffs', 'matrices'],
    ...['zstd', 'sharded', 'blosc-lz4', 'blosc-zstd', 'blosc-zlib'].map((name) => `${name}.zarr`),
    ...['mode-0', 'mode-1', 'mode-2', 'plain', 'plugin', 'far'].map((name) => `${name}.h5`),
  ])('%s gives the model that it gives in memory', async (name) => {
    const X = await open(join(DATA, name), name === 'far.h5' && { variable: 'X' });
    expect([X.kind, X.shape, X.warnings]).toEqual(['disk', [160, 96, 80], []]);
    expectSameModel(await cp(X, FIT));
  });

  test('a damaged Blosc chunk is refused, or unpacks to its own size', async () => {
    const random = new Random(1);
    let refusals = 0;
    for (const codec of ['lz4', 'zstd', 'zlib']) {
      const [intact, size] = [readFileSync(join(DATA, `blosc-${codec}.zarr/3.2.2`)), 4 * 50 * 40 * 30];
      for (let run = 0; run < 500; run++) {
        const bytes = Uint8Array.from(intact);
        for (const at of random.integers(2, run % 2 ? 64 : bytes.length)) bytes[at] = random.integers(1, 256)[0];
        const outcome = await unpackBlosc(bytes, size).catch((error) => void (refusals += error instanceof Error));
        expect(outcome?.length ?? 0).toBeLessThanOrEqual(size);
      }
    }
    expect(refusals).toBeGreaterThan(500);
  });

  test('a corrupt HDF5 chunk is one error', async () => {
    for (const name of ['mode-1.h5', 'mode-2.h5']) {
      const bytes = readFileSync(join(DATA, name));
      writeFileSync(scratch(name), bytes.fill(7, 2e6, 2e6 + 100));
      await expect(cp(await open(scratch(name)), FIT)).rejects.toThrow(
        /^cannot read .*\.h5: .*(not an intact HDF5 file|checksum)/,
      );
    }
  });

  describe('behind nginx', () => {
    test('it gives the model that it gives from disk, also after a redirect, in shards and in a data set', async () => {
      for (const path of ['zstd.zarr', 'moved/zstd.zarr'])
        expect(parametersOf(await cp(await open(`${nginx.url}/${path}`), FIT))).toEqual(parametersOf(streamed));
      for (const path of ['sharded.zarr', 'dataset.zarr'])
        expectSameModel(await cp(await open(`${nginx.url}/${path}`, { memory: '4 MB' }), FIT));
      expect(nginx.requests().some((line) => line.startsWith('206 /sharded'))).toBe(true);
    });

    test.concurrent.for(['503', 'dropped'])('a passing fault (%s) loses nothing', async (fault, { expect }) => {
      const { chunk, url } = copyOfStore();
      writeFileSync(`${chunk}.${fault}`, '');
      const fit = cp(await open(url), FIT);
      await until(() => nginx.requests().some((line) => line.endsWith(chunk.replace(DATA, ''))));
      rmSync(`${chunk}.${fault}`);
      expect(parametersOf(await fit)).toEqual(parametersOf(streamed));
    });

    test.concurrent.for([
      ['503', `the server answers 503 Service Temporarily Unavailable for ${CHUNK}; it was tried 5 times`],
      ['403', `the server answers 403 Forbidden for ${CHUNK}`],
      ['stalled', `the server was silent for 0.7 s when asked for ${CHUNK}; it was tried 3 times`],
    ])('a lasting fault (%s) is one error, never the fill value', async ([fault, message], { expect }) => {
      const { chunk, url } = copyOfStore();
      writeFileSync(`${chunk}.${fault}`, '');
      const env = fault === 'stalled' ? { POLYAD_HTTP_SECONDS: '0.7' } : {};
      const outcome = await polyad(['cp', url, '--rank', '4', '--memory', memory], { env });
      expect(outcome).toEqual({ code: 1, stdout: '', stderr: `polyad: cannot read ${url}: ${message}\n` });
    });

    test('an absent chunk is the fill value, and a short or corrupt one is an error', async () => {
      const { chunk, url, path } = copyOfStore();
      const intact = readFileSync(chunk);
      for (const damage of [() => truncateSync(chunk, 1000), () => writeFileSync(chunk, intact.fill(0, 0, 40))]) {
        damage();
        for (const place of [url, path])
          await expect(cp(await open(place), FIT)).rejects.toThrow(
            new RegExp(`^cannot read ${place}: .*chunk at .90, 48, 0.`),
          );
      }
      rmSync(chunk);
      const X = await open(url);
      expect(X.at([95, 50, 0])).toBe(0);
      expect((await cp(X, FIT)).report.warnings.join()).toMatch(/fill value/);
    });

    test.each(['path', 'url'])('a chunk that changes during a fit from its %s is an error', async (where) => {
      const store = copyOfStore();
      const onProgress = ({ iteration }) => iteration === 1 && cpSync(join(store.path, 'c/0/0/0'), store.chunk);
      const fit = cp(await open(store[where]), { ...FIT, method: 'als', iterations: 4, tolerance: 0, onProgress });
      await expect(fit).rejects.toThrow(/has changed/);
    });
  });

  describe('spread over workers', () => {
    const LONG = { ...FIT, method: 'als', iterations: 6, tolerance: 0 };
    const count = (worker, word) => worker.log.split(`polyad: ${word} `).length - 1;
    const spread = async (redis, options, path = join(DATA, 'zstd.zarr')) =>
      cp(await open(path), { ...options, queue: redis.url, wait: 120 });
    let long;

    /** Freezes the worker at a moment when it holds a job, once it has finished some. */
    const caughtMidJob = (worker) =>
      until(async () => {
        if (count(worker, 'finished') < 12) return false;
        worker.child.kill('SIGSTOP');
        await setTimeout(30);
        await setImmediate();
        return count(worker, 'started') > count(worker, 'finished') || !worker.child.kill('SIGCONT');
      });

    beforeAll(async () => {
      long = parametersOf(await cp(await open(join(DATA, 'zstd.zarr')), LONG));
    });

    test('one worker and two give the model of no worker, and leave nothing in Redis', async () => {
      const redis = await startRedis(newFolder());
      const workers = [];
      while (workers.length < 2) {
        workers.push(await startWorker(redis.url, [DATA, nginx.url]));
        const model = await spread(redis, FIT);
        expect(parametersOf(model)).toEqual(parametersOf(streamed));
        expect(model.report.bytesRead).toBeGreaterThanOrEqual(streamed.report.bytesRead);
      }
      const flags = ['--rank', '4', '--seed', '1', '--memory', memory, '--out', scratch('m.npz'), '--queue', redis.url];
      expect(await polyad(['cp', `${nginx.url}/zstd.zarr`, ...flags])).toMatchObject({ code: 0, stderr: '' });
      expect(parametersOf(await loadModel(scratch('m.npz')))).toEqual(parametersOf(streamed));
      expectSameModel(await spread(redis, FIT, join(DATA, 'mode-1.h5')));
      const X = await open(join(DATA, 'mode-2.h5'));
      expectClose(parametersOf(await tucker(X, { ...FIT, queue: redis.url })), parametersOf(await tucker(X, FIT)), 0);
      expect(workers.map((worker) => count(worker, 'finished') > 0)).toEqual([true, true]);
      expect(askRedis(redis.port, 'keys', 'polyad:[ps][au][sm]*').trim()).toBe('');
    });

    describe.concurrent('faults', () => {
      test('a killed worker loses nothing', async ({ expect }) => {
        const redis = await startRedis(newFolder());
        const victim = await startWorker(redis.url, DATA);
        const fit = spread(redis, LONG);
        await caughtMidJob(victim);
        await victim.stop();
        await startWorker(redis.url, DATA);
        expect(parametersOf(await fit)).toEqual(long);
      });

      test.for(['yes', 'no'])('a restarted Redis with appendonly %s loses nothing', async (kept, { expect }) => {
        const [folder, flags] = [newFolder(), ['--appendonly', kept]];
        const redis = await startRedis(folder, { flags });
        const worker = await startWorker(redis.url, DATA);
        const fit = spread(redis, LONG);
        await caughtMidJob(worker);
        await redis.stop();
        worker.child.kill('SIGCONT');
        await until(() => worker.log.includes('lost Redis'));
        await startRedis(folder, { port: redis.port, flags });
        expect(parametersOf(await fit)).toEqual(long);
      });

      test('an interrupted fit resumes from its finished jobs', async ({ expect }) => {
        const redis = await startRedis(newFolder());
        const worker = await startWorker(redis.url, DATA);
        await spread(redis, LONG);
        const [jobs, controller] = [count(worker, 'finished'), new AbortController()];
        const onProgress = ({ iteration }) => iteration === 3 && controller.abort(new Error('enough'));
        await expect(spread(redis, { ...LONG, onProgress, signal: controller.signal })).rejects.toThrow('enough');
        expect(parametersOf(await spread(redis, LONG))).toEqual(long);
        await until(() => count(worker, 'finished') >= 2 * jobs);
        expect(count(worker, 'started')).toBe(2 * jobs);
      });

      test('a corrupt chunk, and one that changes, each end in one error', async ({ expect }) => {
        const redis = await startRedis(newFolder());
        await startWorker(redis.url, DATA);
        const { path, chunk } = copyOfStore();
        const onProgress = ({ iteration }) => iteration === 1 && cpSync(join(path, 'c/0/0/0'), chunk);
        await expect(spread(redis, { ...LONG, onProgress }, path)).rejects.toThrow(/has changed/);
        truncateSync(chunk, 1000);
        await expect(spread(redis, FIT, path)).rejects.toThrow('the chunk at [90, 48, 0] cannot be unpacked');
      });

      test('a worker reads nothing outside its folder and its prefix, redirects included', async ({ expect }) => {
        const redis = await startRedis(newFolder());
        await startWorker(redis.url, [newFolder(), `${nginx.url}/moved`]);
        await expect(spread(redis, FIT)).rejects.toThrow('is not a file under its --data-root');
        await expect(spread(redis, FIT, `${nginx.url}/zstd.zarr`)).rejects.toThrow(
          /it names an address that is not under/,
        );
        await expect(spread(redis, FIT, `${nginx.url}/moved/zstd.zarr`)).rejects.toThrow(
          /redirects to an address that is not under/,
        );
      });
    });
  });
});
