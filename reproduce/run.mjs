// npm run reproduce. Each part repeats one of the paper's experiments, and prints our figures beside its own.
import { existsSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { METHODS } from '../dist/engine/solve/methods.js';
import { PolyadError } from '../dist/index.js';
import { dataPath, DEBIAN_PHOTO } from './data.mjs';
import { coil } from './parts/coil.mjs';
import { divergence } from './parts/divergence.mjs';
import { hardCase, samplesCurve } from './parts/hard-cases.mjs';
import { sweepTimes } from './parts/modes.mjs';

const PARTS = {
  divergence,
  'coil-cp': (settings) => coil('cp', settings),
  'coil-tr': (settings) => coil('tr', settings),
  'coil-tt': (settings) => coil('tt', settings),
  'hard-cp': (settings) => hardCase('cp', settings),
  'hard-tr': (settings) => hardCase('tr', settings),
  'curve-cp': (settings) => samplesCurve('cp', settings),
  'curve-tr': (settings) => samplesCurve('tr', settings),
  modes: sweepTimes,
};

/** The paper has nothing like these. */
const ONLY_IF_NAMED = ['compress', 'als-nls', 'complete', 'tt-cross', 'apr', 'gcp'];

/** npm runs a script in the package's folder, and says where the user was. */
const fromUser = (path) => resolve(process.env.INIT_CWD ?? '', path);

function existing(path) {
  if (!existsSync(fromUser(path))) throw new InvalidArgumentError('It does not exist.');
  return fromUser(path);
}

function count(text) {
  if (!Number.isSafeInteger(Number(text)) || Number(text) < 1)
    throw new InvalidArgumentError('It must be a whole number of at least 1.');
  return Number(text);
}

const listOf = (known) => (text) => {
  if (text.split(',').every((name) => known.includes(name))) return text.split(',');
  throw new InvalidArgumentError(`It must list some of ${known.join(',')}.`);
};

function defaultCoil() {
  try {
    return dataPath('coil-100');
  } catch {
    return undefined;
  }
}

const program = new Command('npm run reproduce --')
  .argument('[coil-folder]', "COIL-100's images; by default coil-100 in POLYAD_DATA", existing)
  .option('--parts <names>', `some of ${Object.keys(PARTS).join(',')}`, listOf(Object.keys(PARTS)))
  .option('--photo <file>', `the photograph; by default ${DEBIAN_PHOTO}`, existing)
  .option('--repetitions <count>', 'runs of each method, with seeds from 1', count, 3)
  .option('--methods <names>', 'only these, in the parts that compare methods', listOf(METHODS.map(({ name }) => name)))
  .addOption(
    new Option('--init <start>', 'the start, for COIL-100 and the hard cases; COIL-100 does not take paper').choices([
      'range',
      'cross',
      'random',
      'paper',
    ]),
  )
  .option('--most-samples <count>', 'where the curves end; points above 100000 are run once', count, 50_000)
  .option('--plots <folder>', 'write the plots there, as SVG', fromUser)
  .option('--small', 'smaller tensors and fewer sweeps, to see that everything runs')
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse();

const { parts, methods, repetitions, ...flags } = program.opts();
const settings = {
  photo: existsSync(DEBIAN_PHOTO) ? DEBIAN_PHOTO : undefined,
  ...flags,
  folder: program.processedArgs[0] ?? defaultCoil(),
  seeds: Array.from({ length: repetitions }, (_, n) => n + 1),
  wants: (method) => methods?.includes(method) ?? !ONLY_IF_NAMED.includes(method),
};

console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}`);
if (settings.small) console.log("These are small runs, which cannot be compared with the paper's.");
for (const name of parts ?? Object.keys(PARTS)) {
  try {
    if (name.startsWith('coil') && !settings.folder && !parts)
      console.log(`\nSkipped ${name}: give COIL-100's folder; docs/data.md says where to get it.`);
    else await PARTS[name](settings);
  } catch (error) {
    if (!(error instanceof PolyadError)) throw error;
    console.error(`${name}: ${error.message}`);
    process.exit(1);
  }
}
