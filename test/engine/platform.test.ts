// What differs between machines: CPU quotas, Electron's arrays, and threads that outnumber the cores.
import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { coresWithin, cpuQuota, usableCores } from '../../engine/backend/cores';
import { nativeBackend } from '../../engine/backend/native';
import { loadAddon } from '../../engine/backend/native/addon';
import { Random } from '../../engine/linalg/random';
import { allocate } from '../../engine/tensor/dtype';
import { available, scratchFolder } from '../support/environment';

const inScratch = scratchFolder();

const version1 = (group, quota) => ({
  [`${group}/cpu.cfs_quota_us`]: `${quota}\n`,
  [`${group}/cpu.cfs_period_us`]: '100000\n',
});

test.each([
  ['a container', '0::/', { 'cpu.max': '150000 100000\n' }, 1.5],
  ['no limit', '0::/', { 'cpu.max': 'max 100000\n' }, Infinity],
  ['a limit above', '0::/pod/job', { 'pod/cpu.max': '100000 50000\n', 'pod/job/cpu.max': '800000 100000\n' }, 2],
  ['a limit below', '0::/pod/job', { 'pod/cpu.max': 'max 100000\n', 'pod/job/cpu.max': '300000 100000\n' }, 3],
  [
    'version 1',
    '5:cpuset:/other\n4:cpu,cpuacct:/job',
    { ...version1('cpu/job', 400000), ...version1('cpu/other', 1) },
    4,
  ],
  ["version 1 with the host's path", '4:cpu,cpuacct:/docker/abc', version1('cpu', 50000), 0.5],
  ['version 1 with no limit', '1:cpu:/\n0::/', version1('cpu', -1), Infinity],
  ['a system with no control groups', undefined, {}, Infinity],
])('the CPU quota of %s', (name, membership, files, quota) => {
  const root = inScratch(name.replace(/\W/g, '-'));
  const write = (path, text) => {
    mkdirSync(dirname(`${root}/${path}`), { recursive: true });
    writeFileSync(`${root}/${path}`, text);
  };
  if (membership) write('proc/self/cgroup', `${membership}\n`);
  for (const [path, text] of Object.entries(files)) write(`sys/fs/cgroup/${path}`, text);
  expect(cpuQuota(root)).toBe(quota);
});

test('a quota gives its whole cores, at least one and no more than there are', () => {
  expect([0.5, 1.9, 1e6, Infinity].map(coresWithin)).toEqual([1, 1, availableParallelism(), availableParallelism()]);
});

test('under Electron, an array of 2 GiB is refused with the cause and a way on', () => {
  Object.assign(process.versions, { electron: '34.5.1' });
  onTestFinished(() => delete process.versions.electron);
  expect(() => allocate('float32', 2 ** 29, 'the data')).toThrow(
    /^the data needs an array of .*Electron.*polyad command/,
  );
  expect(allocate('float32', 8, 'the data')).toHaveLength(8);
});

const { addon, problem } = loadAddon();

describe.runIf(available(addon, `the native addon (${problem})`))('the threads', () => {
  const matrix = (rows, cols) => ({ rows, cols, data: new Random(rows).uniforms(rows * cols) });

  test.each([
    ['spin', 1024],
    ['sleep', 1],
  ])('give one result at any count, however it changes, when they %s between kernels', async (_, cores) => {
    addon.setCoreCount(cores);
    onTestFinished(() => addon.setCoreCount(usableCores()));
    const [a, b] = [matrix(4000, 16), matrix(4000, 16)];
    const productOn = (threads) => nativeBackend(addon.kernelSets[0], threads).crossProduct(a, b).data.join();
    const alone = productOn(1);
    const random = new Random(1);
    for (const [turn, extra] of random.integers(150, 24).entries()) {
      expect(productOn(1 + extra)).toBe(alone);
      if (turn % 10 === 0) await pause(2);
    }
  });
});
