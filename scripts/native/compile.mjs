// Builds the addon by calling a C++ compiler directly: node-gyp would need Python, and builds only for its own system.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { SOURCES, writeStamp } from './stamps.mjs';
import { TARGETS } from './targets.mjs';

const require = createRequire(import.meta.url);
const headers = require('node-api-headers');

/** zig takes its processor's features only through -mcpu. */
const WIDER_SETS = {
  avx2: { zig: ['-mcpu=baseline+avx2+fma'], others: ['-mavx2', '-mfma'] },
  avx512: {
    zig: ['-mcpu=baseline+avx512f+avx512dq+avx512bw+avx512vl+fma', '-mprefer-vector-width=512'],
    others: ['-mavx512f', '-mavx512dq', '-mavx512bw', '-mavx512vl', '-mfma', '-mprefer-vector-width=512'],
  },
};

/** All else stays private, or the host's C++ library and the one linked in here could take each other's place. */
const EXPORTS = '{ global: napi_register_module_v1; node_api_module_get_api_version_v1; local: *; };';

/** What each system adds. `write` makes a file for this build. */
const SYSTEMS = {
  linux: ({ write }) => ({
    compile: ['-fPIC', '-pthread'],
    // The pool's threads outlive any one Node worker, so their code must never be unloaded.
    link: ['-pthread', '-Wl,-z,nodelete', `-Wl,--version-script=${write('exports', EXPORTS)}`],
  }),
  darwin: ({ isZig }) => ({
    compile: ['-fPIC'],
    units: isZig ? [['darwin.cc', '-O2', '-fvisibility-global-new-delete=force-hidden']] : [],
    link: ['-Wl,-undefined,dynamic_lookup'],
  }),
  win32: ({ write, isGcc, isZig }) => {
    const names = Object.values(headers.symbols.v8).flat();
    write('node-api-symbols.h', names.map((name) => `POLYAD_IMPORT(${name})\n`).join(''));
    return {
      // GCC spills wide vectors to a stack that it does not align on Windows.
      compile: ['-DBUILDING_NODE_EXTENSION', '-I.', ...(isGcc ? ['-Wa,-muse-unaligned-vector-move'] : [])],
      units: [['windows.cc', '-O2']],
      // Windows has none of MinGW's libraries. zig links its own in unasked.
      link: isZig ? [] : ['-static'],
    };
  },
};

function unitsFor(arch, isZig) {
  const includes = [headers.include_dir, dirname(require.resolve('node-addon-api'))].map((path) => `-I${path}`);
  const kernels = (name, flags) => [
    'kernels.cc',
    '-O3',
    '-ffp-contract=fast',
    `-DPOLYAD_KERNELS=${name}Kernels`,
    ...flags,
  ];
  const wider = arch === 'x64' ? Object.entries(WIDER_SETS) : [];
  // Baseline comes first, so that the linker keeps its copy of any inline function that the others share.
  return [
    [
      'binding.cc',
      '-O3',
      '-DNAPI_VERSION=8',
      '-DNAPI_CPP_EXCEPTIONS',
      '-DNAPI_CPP_CUSTOM_NAMESPACE=polyad_addon',
      ...includes,
    ],
    ['runtime.cc', '-O2'],
    kernels('baseline', []),
    ...wider.map(([name, { zig, others }]) => kernels(name, isZig ? zig : others)),
  ];
}

/** `compiler` is `{ name, command }`, and `flags` are the user's own. */
export async function buildAddon({ target, compiler, output, flags = [] }) {
  const [platform, arch] = target.split('-');
  const [program, ...fixed] = compiler.command;
  const isZig = /\bzig(lang|\.exe)?\b/.test(compiler.command.join(' '));
  if (isZig && TARGETS[target]) fixed.push('-target', TARGETS[target], '-g0');

  mkdirSync(dirname(output), { recursive: true });
  const cwd = mkdtempSync(join(dirname(output), '.build-'));
  const run = (...args) => promisify(execFile)(program, [...fixed, ...args, ...flags], { cwd, maxBuffer: 2 ** 26 });
  const write = (name, text) => (writeFileSync(join(cwd, name), text), name);
  try {
    const isGcc = !/clang/.test((await run('--version')).stdout);
    const system = (SYSTEMS[platform] ?? SYSTEMS.linux)({ write, isGcc, isZig });
    const units = [...unitsFor(arch, isZig), ...(system.units ?? [])];
    const common = ['-std=c++17', '-fvisibility=hidden', '-Wall', ...system.compile, '-c'];
    const compiled = await Promise.allSettled(
      units.map(([file, ...own], n) => run(...common, ...own, join(SOURCES, file), '-o', `${n}.o`)),
    );
    for (const { reason } of compiled) if (reason) throw reason;
    const objects = units.map((_, n) => `${n}.o`);
    await run('-shared', ...(isZig ? ['-O2', '-s'] : []), ...system.link, ...objects, '-o', 'polyad.node');
    renameSync(join(cwd, 'polyad.node'), output);
    writeStamp(output, compiler.name, flags);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
