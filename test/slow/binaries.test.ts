// The six shipped addons, as LLVM's readers see them.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { addonPath, TARGETS } from '../../scripts/native/targets.mjs';
import { available, ROOT, scratchFolder } from '../support/environment';
import { polyad, run, succeed } from '../support/processes';
import { hasPrebuilds, KERNEL_TESTS } from '../support/release';

const inScratch = scratchFolder();
const hasLlvm = available(existsSync('/usr/bin/llvm-objdump'), "LLVM's tools (run .ci/setup/emulators.sh)");
const ENTRY_POINTS = ['napi_register_module_v1', 'node_api_module_get_api_version_v1'];

const read = (target, tool, ...flags) => succeed(`llvm-${tool}`, [...flags, addonPath(target)]);
const all = (text, pattern) => [...new Set([...text.matchAll(pattern)].map(([, found]) => found))].sort();
const except = (names, allowed) => names.filter((name) => !allowed.test(name));

/** The loops of at most 64 instructions, each as its lines. */
function shortLoops(assembly) {
  const lines = [...assembly.matchAll(/^ *([\da-f]+):\s+(.*)$/gm)];
  return lines.flatMap(([, address, text], at) => {
    const [, destination] = /^(?:b|b\.\w+|[ct]bn?z)\s[^<]*0x([\da-f]+)/.exec(text) ?? [];
    const length = (parseInt(address, 16) - parseInt(destination, 16)) / 4;
    return length > 0 && length < 64 ? [lines.slice(at - length, at + 1).map(([, , line]) => line)] : [];
  });
}

describe.runIf(hasLlvm && hasPrebuilds())('the shipped addons', () => {
  test.each([
    ['linux-x64', 'X86-64'],
    ['linux-arm64', 'AArch64'],
  ])('%s needs only glibc 2.28 and Node-API', async (target, machine) => {
    const text = await read(target, 'readelf', '--file-header', '--dynamic', '--version-info');
    expect(text).toMatch(new RegExp(`Machine:.*${machine}.*NODELETE`, 's'));
    const libraries = all(text, /Shared library: \[(.*)\]/g);
    expect(libraries).toContain('libc.so.6');
    expect(except(libraries, /^(libc|libm|libdl|libpthread|ld-linux[\w-]*)\.so/)).toEqual([]);
    const versions = all(text, /Name: (\w+_[\d.]+)/g);
    expect(versions).toContain('GLIBC_2.17');
    expect(except(versions, /^GLIBC_2\.(1?\d|2[0-8])(\.\d)?$/)).toEqual([]);
    const symbols = await read(target, 'nm', '--dynamic');
    expect(except(all(symbols, / U (.*)/g), /^napi_|@GLIBC_/)).toEqual([]);
    expect(all(symbols, /^[\da-f]+ \w (.*)/gm)).toEqual(ENTRY_POINTS);
  });

  test.each([
    ['win32-x64', 'AMD64'],
    ['win32-arm64', 'ARM64'],
  ])('%s needs only what Windows 10 has, and names no host program', async (target, machine) => {
    const header = await read(target, 'readobj', '--file-headers');
    expect(header).toMatch(new RegExp(`MACHINE_${machine} .*IMAGE_FILE_DLL.*DYNAMIC_BASE.*NX_COMPAT`, 's'));
    expect(Number(/MajorSubsystemVersion: (\d+)/.exec(header)[1])).toBeLessThanOrEqual(10);
    // The manual says that these two are not signed.
    expect(header).toContain('CertificateTableSize: 0x0');
    const libraries = all(await read(target, 'readobj', '--coff-imports'), /Name: (.*)/g);
    expect(except(libraries, /^api-ms-win-crt-/)).toEqual(['KERNEL32.dll']);
    expect(all(await read(target, 'readobj', '--coff-exports'), /Name: (.*)/g)).toEqual(ENTRY_POINTS);
  });

  test.each([
    ['darwin-x64', 'X86_64'],
    ['darwin-arm64', 'ARM64'],
  ])('%s needs only macOS 11 and Node-API, and shares no C++ with its host', async (target, machine) => {
    const dump = (...flags) => read(target, 'objdump', '--macho', ...flags);
    expect(await dump('--private-headers')).toMatch(new RegExp(`MH_MAGIC_64 +${machine} .*minos 11\\.0\\n`, 's'));
    expect(all(await dump('--dylibs-used'), /^\t(\/\S+)/gm)).toEqual(['/usr/lib/libSystem.B.dylib']);
    const fromHost = all(await dump('--bind', '--lazy-bind'), /flat-namespace +_(\S+)/g);
    expect(fromHost).toContain('napi_create_function');
    expect(except(fromHost, /^napi_/)).toEqual([]);
    const exported = all(await dump('--exports-trie'), /^0x\w+ +_(\S+)/gm);
    expect(except(exported, /^(__dso_handle|_mh_dylib_header)$/)).toEqual(ENTRY_POINTS);
    expect(except(all(await dump('--weak-bind'), /pointer +\d+ +(\S+)/g), /polyad/)).toEqual([]);
  });

  test('darwin-arm64, which macOS would not load unsigned, has an ad hoc signature that matches every page', async () => {
    const commands = await read('darwin-arm64', 'objdump', '--macho', '--private-headers');
    const start = Number(/LC_CODE_SIGNATURE.*?dataoff (\d+)/s.exec(commands)[1]);
    const file = readFileSync(addonPath('darwin-arm64'));
    const directory = file.subarray(start + file.readUInt32BE(start + 16));
    const [magic, flags, hashes, pages, covered] = [0, 12, 16, 28, 32].map((at) => directory.readUInt32BE(at));
    const [CODE_DIRECTORY, AD_HOC, pageBytes] = [0xfade0c02, 2, 2 ** directory[39]];
    expect([magic, flags & AD_HOC, covered, pages]).toEqual([
      CODE_DIRECTORY,
      AD_HOC,
      start,
      Math.ceil(start / pageBytes),
    ]);
    for (let page = 0; page < pages; page++) {
      const content = file.subarray(page * pageBytes, Math.min(covered, (page + 1) * pageBytes));
      const signed = directory.subarray(hashes + 32 * page, hashes + 32 * (page + 1));
      expect(createHash('sha256').update(content).digest('hex')).toBe(signed.toString('hex'));
    }
  });

  test.each(['linux-arm64', 'win32-arm64', 'darwin-arm64'])(
    '%s multiplies whole tiles by fused NEON instructions, with every sum in a register',
    async (target) => {
      const loops = shortLoops(await read(target, 'objdump', '--disassemble', '--no-show-raw-insn'));
      for (const lanes of ['4s', '2d']) {
        const isFused = (line) => new RegExp(`^fmla.*\\.${lanes}`).test(line);
        const sumsOf = (loop) => new Set(loop.filter(isFused).map((line) => /v\d+/.exec(line)[0]));
        const tiles = loops.filter((loop) => sumsOf(loop).size === 24);
        expect(tiles.length).toBeGreaterThan(0);
        expect(tiles.flat().filter((line) => /\[sp|^(st|fmul|fadd|mov.*v\d)/.test(line))).toEqual([]);
      }
    },
  );

  test('linux-x64 picks the widest set that the system reports, and passes the tests on each', async () => {
    const flags = /^flags.*/m.exec(readFileSync('/proc/cpuinfo', 'utf8'))[0].split(' ');
    const hasAvx512 = ['f', 'dq', 'bw', 'vl'].every((part) => flags.includes(`avx512${part}`));
    const sets = [...(hasAvx512 ? ['avx512'] : []), ...(flags.includes('avx2') ? ['avx2'] : []), 'baseline'];
    const env = { POLYAD_ADDON: addonPath('linux-x64'), POLYAD_TEST_BACKENDS: 'native' };
    expect(JSON.parse((await polyad(['doctor', '--json'], { env })).stdout).instructionSet).toBe(sets[0]);
    const log = await succeed(process.execPath, KERNEL_TESTS, { cwd: ROOT, env });
    expect(all(log, /native (\w+) kernels/g)).toEqual(sets.toSorted());
  });

  test.each([
    ['Haswell', 'avx2'],
    ['Nehalem', 'baseline'],
  ])('linux-x64 fits a model on an emulated %s, with %s', async (processor, set) => {
    const script = `const { cp, load } = require('.');
      load('notebooks/data/flights.npy').then((X) => cp(X, { rank: 3, seed: 1, method: 'als', backend: 'native' })).then(({ report }) =>
        console.log(require('./dist/engine/backend/native/addon').loadAddon().addon.kernelSets[0].instructionSet, report.relativeError.toFixed(1)));`;
    expect(await succeed('qemu-x86_64', ['-cpu', processor, process.execPath, '-e', script], { cwd: ROOT })).toBe(
      `${set} 0.2`,
    );
  });

  test('sharp has a build for each of the six', () => {
    const { optionalDependencies } = JSON.parse(readFileSync(join(ROOT, 'node_modules/sharp/package.json'), 'utf8'));
    expect(Object.keys(TARGETS).filter((target) => !optionalDependencies[`@img/sharp-${target}`])).toEqual([]);
  });

  test('a release is refused if an addon is missing, was built by another compiler, or is out of date', async () => {
    for (const name of ['scripts', 'prebuilds', 'engine/backend/native/src'])
      cpSync(join(ROOT, name), inScratch(name), { recursive: true });
    const refused = async (...flags) => {
      const { code, stderr } = await run(process.execPath, [inScratch('scripts/release.mjs'), ...flags]);
      return [code, all(stderr, /(\w+-(?:x64|arm64))/g)];
    };
    expect(await refused('--check')).toEqual([0, []]);
    rmSync(addonPath('win32-arm64', inScratch()));
    const stamp = `${addonPath('linux-x64', inScratch())}.json`;
    writeFileSync(stamp, JSON.stringify({ ...JSON.parse(readFileSync(stamp, 'utf8')), compiler: 'g++' }));
    expect(await refused()).toEqual([1, ['linux-x64', 'win32-arm64']]);
    writeFileSync(inScratch('engine/backend/native/src/tile.h'), '');
    expect(await refused('--check')).toEqual([1, Object.keys(TARGETS).sort()]);
  });
});
