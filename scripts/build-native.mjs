// Builds the addon by calling the C++ compiler directly: node-gyp would need Python.
// With --optional, a failure is only a notice. CXX and CXXFLAGS are honoured; --out names another file.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs, promisify } from 'node:util';

const require = createRequire(import.meta.url);
const root = join(dirname(fileURLToPath(import.meta.url)), '..');
const sources = join(root, 'engine/backend/native/src');
const { values: args } = parseArgs({ options: { optional: { type: 'boolean' }, out: { type: 'string' } } });
const output = args.out ?? join(root, 'prebuilds', `${process.platform}-${process.arch}`, 'polyad.node');
const [compiler, ...compilerArgs] = (process.env.CXX || 'c++').split(/\s+/);
const userFlags = (process.env.CXXFLAGS ?? '').split(/\s+/).filter(Boolean);
const compile = (flags) => promisify(execFile)(compiler, [...compilerArgs, ...flags, ...userFlags]);

// Baseline comes first, so that the linker keeps its copy of any inline function that the others share.
const instructionSets = {
  baseline: [],
  ...(process.arch === 'x64' && {
    avx2: ['-mavx2', '-mfma'],
    avx512: ['-mavx512f', '-mavx512dq', '-mavx512bw', '-mavx512vl', '-mfma', '-mprefer-vector-width=512'],
  }),
};

function fingerprint() {
  const hash = createHash('sha256').update(readFileSync(fileURLToPath(import.meta.url)));
  for (const name of readdirSync(sources).sort()) hash.update(readFileSync(join(sources, name)));
  return hash.update(userFlags.join(' ')).digest('hex');
}

function loads() {
  try {
    return Boolean(require(output));
  } catch {
    return false;
  }
}

async function build(scratch) {
  const includes = [require('node-api-headers').include_dir, dirname(require.resolve('node-addon-api'))];
  const common = ['-std=c++17', '-fPIC', '-fvisibility=hidden', '-pthread', '-Wall', '-c'];
  const units = [
    ['binding.cc', '-O3', '-DNAPI_VERSION=8', '-DNAPI_CPP_EXCEPTIONS', ...includes.map((path) => `-I${path}`)],
    ['runtime.cc', '-O2'],
    ...Object.entries(instructionSets).map(([name, flags]) => [
      'kernels.cc',
      '-O3',
      '-ffp-contract=fast',
      `-DPOLYAD_KERNELS=${name}Kernels`,
      ...flags,
    ]),
  ];
  const objects = units.map((_, n) => join(scratch, `${n}.o`));
  await Promise.all(
    units.map(([file, ...flags], n) => compile([...common, ...flags, join(sources, file), '-o', objects[n]])),
  );
  // The pool's threads outlive any one Node worker, so their code must never be unloaded.
  const linking = process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : ['-Wl,-z,nodelete'];
  mkdirSync(dirname(output), { recursive: true });
  await compile(['-shared', '-pthread', ...linking, ...objects, '-o', `${output}.${process.pid}`]);
  renameSync(`${output}.${process.pid}`, output);
}

const stamp = `${output}.sha256`;
const wanted = fingerprint();
if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== wanted || !loads()) {
  const scratch = mkdtempSync(join(tmpdir(), 'polyad-build-'));
  try {
    console.error('Building the native backend…');
    await build(scratch);
    writeFileSync(stamp, wanted);
  } catch (error) {
    const cause = error.code === 'ENOENT' ? `there is no C++ compiler (${compiler})` : error.stderr || error.message;
    console.error(`The native backend was not built: ${cause}`);
    if (args.optional) console.error('Polyad works without it, on the slower tfjs backend.');
    else process.exitCode = 1;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
