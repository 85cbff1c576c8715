// Builds this machine's addon with whichever compiler is there, unless a current one loads.
// With --optional, a failure is only a notice. CXX and CXXFLAGS are honoured; --out names another file.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { provideAddon } from './native/cache.mjs';
import { currentStamp } from './native/stamps.mjs';
import { addonPath, HOST, TARGETS } from './native/targets.mjs';
import { CACHED_ZIG, PINNED_ZIG } from './native/zig.mjs';

const { values: args } = parseArgs({ options: { optional: { type: 'boolean' }, out: { type: 'string' } } });
const output = resolve(args.out ?? addonPath(HOST));
const wordsOf = (text = '') => text.split(/\s+/).filter(Boolean);
const flags = wordsOf(process.env.CXXFLAGS);

// On a Mac without Apple's tools, each of the other names would open the same offer to install them.
const USUAL_NAMES = process.platform === 'darwin' ? [['c++']] : [['c++'], ['g++'], ['clang++']];
const CANDIDATES = process.env.CXX ? [wordsOf(process.env.CXX)] : [...USUAL_NAMES, ['zig', 'c++'], [CACHED_ZIG, 'c++']];
const HOW_TO_INSTALL =
  { win32: 'run "winget install zig.zig"', darwin: 'run "xcode-select --install"' }[process.platform] ??
  'install g++, clang++ or zig';

function isUsable() {
  const stamp = currentStamp(output);
  // Some environments set CXXFLAGS for everything, which is no reason to replace a released addon unasked.
  const isReleased = args.optional && stamp?.compiler === PINNED_ZIG;
  if (!isReleased && stamp?.flags.join(' ') !== flags.join(' ')) return false;
  try {
    process.dlopen({ exports: {} }, output);
    return true;
  } catch {
    return false;
  }
}

/** Tries each compiler that is there, and returns why none served. */
async function build() {
  let problem;
  for (const command of CANDIDATES) {
    if (spawnSync(command[0], [...command.slice(1), '--version']).status !== 0) continue;
    const name = command.join(' ');
    console.error(`Building the native backend with ${name}…`);
    try {
      await provideAddon({ target: HOST, compiler: { name, command }, output, flags });
      return undefined;
    } catch (error) {
      problem ??= `${name} failed:\n${error.stderr || error.message}`;
    }
  }
  const tried = process.env.CXX ? ` (CXX is ${process.env.CXX})` : '';
  return problem ?? `there is no C++ compiler${tried}; to get it, ${HOW_TO_INSTALL}, then "npm run build:native"`;
}

// An addon of older sources must not be loaded or packed beside the newer TypeScript.
for (const addon of args.out ? [] : Object.keys(TARGETS).map((target) => addonPath(target))) {
  if (addon !== output && !currentStamp(addon)) rmSync(dirname(addon), { recursive: true, force: true });
}

const problem = isUsable() ? undefined : await build();
if (problem) {
  if (!currentStamp(output)) rmSync(output, { force: true });
  console.error(
    `${args.optional ? 'Polyad will use tfjs, as the faster' : 'The'} native backend was not built: ${problem}`,
  );
  if (!args.optional) process.exitCode = 1;
}
