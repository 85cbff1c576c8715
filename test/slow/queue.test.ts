import { once } from 'node:events';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { Queue } from 'bullmq';
import sharp from 'sharp';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { saveTensor, sweep, tensor } from '../../engine';
import { available, scratchFolder } from '../support/environment';
import { planted } from '../support/planted';
import { COMMAND, polyad, start } from '../support/processes';
import { closedPort, redisIsInstalled, startRedis, startWorker, stopAll } from '../support/redis.mjs';

const scratch = scratchFolder();
const [ROOT, FILE] = [scratch('data'), scratch('data/x.npy')];
const X = planted('cp', [16, 14, 12], 3, 1, 0.1);
const newFolder = () => mkdtempSync(scratch('folder-'));
const until = (condition) => vi.waitUntil(condition, { timeout: 120_000, interval: 5 });
const count = (worker, word) => worker.log.split(`polyad: ${word} `).length - 1;
const filesOf = ({ folder }) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'base64')]));

/** Runs that last long enough to be caught under way. */
const LONG = { ranks: [2, 3], restarts: 3, iterations: 3000, tolerance: 0 };
const LONG_FLAGS = `--ranks 2-3 --restarts 3 --iterations ${LONG.iterations} --tolerance 0`.split(' ');
const QUICK = { ranks: [2], restarts: 1, iterations: 3 };
let localFiles;

/** Freezes the worker at a moment when it holds a run. */
const caughtMidRun = (worker) =>
  until(async () => {
    if (count(worker, 'started') === count(worker, 'finished')) return false;
    worker.child.kill('SIGSTOP');
    await setTimeout(50);
    // After a stall, timers fire before pipes are read, and the log could lack its last line.
    await setImmediate();
    return count(worker, 'started') > count(worker, 'finished') || !worker.child.kill('SIGCONT');
  });

const queued = (redis, options) =>
  sweep(FILE, { ...LONG, queue: redis.url, folder: newFolder(), wait: 120, ...options });

afterAll(stopAll);

describe.runIf(available(redisIsInstalled(), 'redis-server (run .ci/setup/redis.sh)'))('a sweep through Redis', () => {
  beforeAll(async () => {
    mkdirSync(ROOT);
    await saveTensor(X, FILE);
    localFiles = filesOf(await sweep(FILE, { ...LONG, folder: newFolder() }));
  });

  test('two workers give the files of the local sweep, byte for byte, and the password is never printed', async () => {
    const redis = await startRedis(newFolder(), { flags: ['--requirepass', 's3/cret'] });
    const url = redis.url.replace('//', '//:s3%2Fcret@');
    const workers = await Promise.all([
      startWorker(url, ROOT),
      startWorker(redis.url, ROOT, { POLYAD_QUEUE_PASSWORD: 's3/cret' }),
    ]);
    const flags = [...LONG_FLAGS, '--json', '--wait', '120'];
    const outputs = await Promise.all([
      polyad(['sweep', FILE, ...flags, '--queue', url, '--folder', newFolder()]),
      polyad(['sweep', FILE, ...flags, '--queue', url.replace('s3', 'wrong'), '--no-folder']),
      polyad(['worker', '--queue', redis.url, '--data-root', ROOT]),
    ]);
    expect(filesOf(JSON.parse(outputs[0].stdout))).toEqual(localFiles);
    expect(workers.map((worker) => count(worker, 'finished') > 0)).toEqual([true, true]);
    expect(outputs.slice(1)).toMatchObject([
      { code: 1, stderr: `polyad: cannot use Redis at ${redis.url}: it refused the user or the password\n` },
      { code: 1, stderr: `polyad: cannot use Redis at ${redis.url}: it needs a password\n` },
    ]);
    expect(JSON.stringify([outputs, workers.map(({ log }) => log)])).not.toContain('cret');

    for (const options of [
      { model: 'tr', method: 'es', samples: 50 },
      { nonnegative: true },
      { model: 'tt', load: { onDisk: true } },
    ]) {
      const [here, there] = await Promise.all(
        [{}, { queue: url, wait: 120 }].map((where) =>
          sweep(FILE, { ...QUICK, ...options, ...where, folder: newFolder() }),
        ),
      );
      expect(filesOf(there)).toEqual(filesOf(here));
    }
    await stopAll();
  });

  describe.concurrent('faults', () => {
    test.for(['SIGKILL', 'SIGTERM'])('a worker that gets %s mid-run loses nothing', async (signal, { expect }) => {
      const redis = await startRedis(newFolder());
      const victim = await startWorker(redis.url, ROOT);
      const result = queued(redis);
      await caughtMidRun(victim);
      const stopped = victim.stop(signal);
      victim.child.kill('SIGCONT');
      expect(await stopped).toEqual(signal === 'SIGTERM' ? [0, null] : [null, signal]);
      const heir = await startWorker(redis.url, ROOT);
      expect(filesOf(await result)).toEqual(localFiles);
      expect(count(victim, 'started')).toBeGreaterThan(count(victim, 'finished'));
      expect(count(victim, 'finished') + count(heir, 'finished')).toBe(6);
    });

    test.for(['yes', 'no'])('a restarted Redis with appendonly %s loses nothing', async (persistence, { expect }) => {
      const [folder, flags] = [newFolder(), ['--appendonly', persistence, '--appendfsync', 'always']];
      const redis = await startRedis(folder, { flags });
      const worker = await startWorker(redis.url, ROOT);
      const warnings = [];
      const result = queued(redis, { onWarning: (message) => warnings.push(message) });
      await until(() => count(worker, 'finished') > 0);
      await caughtMidRun(worker);
      await redis.stop();
      worker.child.kill('SIGCONT');
      await until(() => worker.log.includes('lost Redis') && warnings.some((text) => text.includes('stopped serving')));
      await startRedis(folder, { port: redis.port, flags });
      expect(filesOf(await result)).toEqual(localFiles);
      if (persistence === 'yes') expect(count(worker, 'finished')).toBeLessThanOrEqual(7);
    });

    test('a run that outlives its interrupted sweep is collected, not made again', async ({ expect }) => {
      const redis = await startRedis(newFolder());
      const worker = await startWorker(redis.url, ROOT);
      const [controller, folder] = [new AbortController(), newFolder()];
      const interrupted = queued(redis, { folder, signal: controller.signal });
      await caughtMidRun(worker);
      controller.abort(new Error('enough'));
      await expect(interrupted).rejects.toThrow('enough');
      worker.child.kill('SIGCONT');
      expect(filesOf(await queued(redis, { folder }))).toEqual(localFiles);
      expect(count(worker, 'finished')).toBe(6);
    });

    test('no worker gives a clear message, and leaves no job behind', async ({ expect }) => {
      const redis = await startRedis(newFolder());
      const { code, stderr } = await polyad(['sweep', FILE, '--ranks', '1-2', '--no-folder', '--queue', redis.url]);
      expect([code, stderr]).toEqual([
        1,
        expect.stringMatching(/^polyad: no worker has answered at .* for 5 seconds; start one.*\n$/),
      ]);
      const queue = new Queue('polyad', { connection: { host: '127.0.0.1', port: redis.port } });
      expect(await queue.count().finally(() => queue.close())).toBe(0);
    });

    test('no Redis, or a server that never answers, gives a clear message', async ({ expect }) => {
      const silent = createServer((socket) => socket.resume().on('error', () => {})).listen(0, '127.0.0.1');
      await once(silent, 'listening');
      const causes = {
        [await closedPort()]: 'nothing listens there; is redis-server running?',
        [silent.address().port]: 'no answer in 5 seconds',
      };
      const commands = [
        ['sweep', FILE, '--ranks', '1', '--no-folder'],
        ['worker', '--data-root', ROOT],
      ];
      const checks = Object.entries(causes).flatMap(([port, cause]) =>
        commands.map(async (command) => {
          const { code, stderr } = await polyad([...command, '--queue', `redis://:s3cret@127.0.0.1:${port}`]);
          expect([code, stderr]).toEqual([1, `polyad: cannot use Redis at redis://127.0.0.1:${port}: ${cause}\n`]);
        }),
      );
      await Promise.all(checks).finally(() => silent.close());
    });

    test('a Redis that stays away ends the sweep, which later resumes without it', async ({ expect }) => {
      const redis = await startRedis(newFolder());
      const worker = await startWorker(redis.url, ROOT);
      const folder = newFolder();
      const flags = [...LONG_FLAGS, '--wait', '8'];
      const { done } = start(process.execPath, [
        COMMAND,
        'sweep',
        FILE,
        ...flags,
        '--queue',
        redis.url,
        '--folder',
        folder,
      ]);
      await until(() => readdirSync(folder, { recursive: true }).some((name) => name.endsWith('.npz')));
      await redis.stop();
      expect(await done).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('has failed for 8 seconds: the connection is lost'),
      });
      expect(await worker.stop('SIGTERM')).toEqual([0, null]);
      const resumed = await sweep(FILE, { ...LONG, folder });
      expect([resumed.resumed > 0, filesOf(resumed)]).toEqual([true, localFiles]);
    });
  });

  describe("a worker's data root", () => {
    const [theirs, ours] = [scratch('theirs'), scratch('ours')];
    const maskOf = (gap) =>
      tensor(
        X.data.map((_, at) => Number(at === gap)),
        X.shape,
      );
    let redis;
    const ask = (file, options) => sweep(file, { ...QUICK, queue: redis.url, wait: 120, ...options });

    beforeAll(async () => {
      await stopAll();
      for (const folder of [theirs, ours]) {
        mkdirSync(folder);
        copyFileSync(FILE, join(folder, 'x.npy'));
        await saveTensor(maskOf(1), join(folder, 'mask.npy'));
        writeFileSync(join(folder, 'table.csv'), 'a,b,v,w\nx,p,1,5\nx,q,2,6\ny,p,3,7\ny,q,4,9\n');
      }
      redis = await startRedis(newFolder());
      await startWorker(redis.url, theirs);
    });

    test("serves a copy under another path, with the reader's options and a mask", async () => {
      for (const [name, load] of [
        ['x.npy', { mask: join(ours, 'mask.npy') }],
        ['table.csv', { modes: ['b', 'a'], value: 'w' }],
      ]) {
        const there = await ask(join(ours, name), { load, dataRoot: ours, folder: newFolder() });
        expect(filesOf(there)).toEqual(filesOf(await sweep(join(ours, name), { ...QUICK, load, folder: newFolder() })));
      }
    });

    test('refuses a file, a mask or an image outside it, also behind a link', async () => {
      const refusal = (name) => new RegExp(`${name} is not a file under its --data-root`);
      symlinkSync(FILE, join(theirs, 'link.npy'));
      symlinkSync(ours, join(theirs, 'folder'));
      mkdirSync(join(theirs, 'images'));
      await sharp({ create: { width: 4, height: 4, channels: 3, background: 'red' } }).toFile(join(ours, 'a.png'));
      symlinkSync(join(ours, 'a.png'), join(theirs, 'images/a.png'));
      await expect(ask(FILE)).rejects.toThrow(refusal('x.npy'));
      await expect(ask(join(theirs, 'link.npy'))).rejects.toThrow(refusal('link.npy'));
      await expect(ask(join(theirs, 'images'))).rejects.toThrow(refusal('a.png'));
      for (const mask of [join(ours, 'mask.npy'), join(theirs, 'folder/mask.npy')])
        await expect(ask(join(theirs, 'x.npy'), { load: { mask } })).rejects.toThrow(refusal('mask.npy'));
      await expect(ask(FILE, { dataRoot: ours })).rejects.toThrow('"dataRoot" must be a folder that holds');
    });

    test('refuses a file or a mask that differs, even after it has served the right one, until it is put right', async () => {
      const masked = () => ask(join(ours, 'x.npy'), { dataRoot: ours, load: { mask: join(ours, 'mask.npy') } });
      for (const [name, other] of [
        ['mask.npy', maskOf(2)],
        ['x.npy', tensor(X.data.with(0, 1), X.shape)],
      ]) {
        expect((await masked()).runs).toHaveLength(1);
        await saveTensor(other, join(theirs, name));
        await expect(masked()).rejects.toThrow("differs from the sweep's");
        copyFileSync(join(ours, name), join(theirs, name));
      }
    });

    test('refuses jobs that no sweep of this release would send, and goes on serving', async () => {
      const queue = new Queue('polyad', { connection: { host: '127.0.0.1', port: redis.port } });
      const job = {
        version: 1,
        file: 'x.npy',
        load: {},
        fingerprint: '0',
        model: 'cp',
        settings: {},
        rank: 1,
        seed: 1,
      };
      for (const [data, message] of [
        [{}, 'version undefined'],
        [{ ...job, file: '../data/x.npy' }, 'not a file under its --data-root'],
        [{ ...job, settings: { onProgress: 'text' } }, 'does not take'],
        [{ ...job, load: { reader: 'text' } }, '"reader" is not known'],
        [{ ...job, rank: -1 }, 'whole number'],
      ]) {
        const { id } = await queue.add('fit', data);
        expect(await until(async () => (await queue.getJob(id)).failedReason)).toContain(message);
      }
      await queue.close();
      expect((await ask(join(theirs, 'x.npy'))).runs).toHaveLength(1);
    });
  });
});
