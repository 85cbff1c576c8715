import { existsSync } from 'node:fs';
import { dirname, join, resolve, toNamespacedPath } from 'node:path';
import type { Matrix } from '../../linalg/matrix';
import type { Slices } from '../../linalg/slices';
import { messageOf } from '../../support/errors';
import type { DrawStep, Fibers, FiberTree, HashedSlices, Kernels, NumericArray, PickedSlices } from '../backend';
import type { CpBatch } from '../batch';
import { usableCores } from '../cores';

/** The functions of src/binding.cc, compiled for one instruction set. */
export interface KernelSet {
  instructionSet: string;
  fiberProduct(threads: number, fibers: Fibers, coefficients: Matrix, sum: Matrix): void;
  fiberDots(threads: number, fibers: Fibers, basis: Matrix, out: Matrix): void;
  fiberResidual(threads: number, fibers: Fibers, coefficients: Matrix, basis: Matrix, out: Float64Array): void;
  modeProduct(threads: number, fibers: Fibers, basis: Matrix, out: Float32Array | Float64Array, adds: boolean): void;
  scan(threads: number, fibers: Fibers, energies: Float64Array, totals: Float64Array): void;
  checksum(threads: number, fibers: Fibers, weights: Int32Array, factors: Int32Array, out: Int32Array): void;
  placeWeights(threads: number, columns: Int32Array[], strides: Int32Array, out: Int32Array): void;
  treeProduct(threads: number, tree: FiberTree, factors: Slices[], first: number, count: number, sum: Matrix): void;
  treeQuotients(threads: number, ...rest: Parameters<Kernels['treeQuotients']>): void;
  findFibers(threads: number, tree: FiberTree, columns: Int32Array[], nodes: Int32Array): void;
  leafProduct(threads: number, tree: FiberTree, nodes: Int32Array, coefficients: Matrix, sum: Matrix): void;
  scaleRows(threads: number, matrix: Matrix, factors: Float64Array): void;
  sliceProducts(threads: number, factors: PickedSlices[], trace: boolean, out: Matrix): void;
  contractSlices(threads: number, pairs: Slices, summed: Slices, onRight: boolean, fastest: boolean, out: Matrix): void;
  quadraticForms(threads: number, rows: Matrix, form: Matrix, out: Float64Array): void;
  drawSteps(threads: number, start: PickedSlices, steps: DrawStep[], probabilities: Float64Array): void;
  tensorSketch(threads: number, first: HashedSlices, second: HashedSlices, out: Matrix): void;
  jacobianProduct(threads: number, ...rest: Parameters<Kernels['jacobianProduct']>): void;
  gather(threads: number, ...rest: Parameters<Kernels['gather']>): void;
  fiberGram(threads: number, fibers: Fibers, sum: Matrix, weights?: Float64Array): void;
  diagonalise(threads: number, matrix: Matrix, values: Float64Array): void;
  whiten(threads: number, gram: Matrix, out: Float64Array, rank: Int32Array): void;
  touchPages(threads: number, zeros: NumericArray): void;
  sweepRuns(threads: number, batches: CpBatch[]): void;
  descendRuns(threads: number, batches: CpBatch[]): void;
}

export interface Addon {
  /** Those that this processor runs, widest first. */
  kernelSets: KernelSet[];
  adviseHugePages(values: NumericArray): void;
  setCoreCount(cores: number): void;
}

/** A problem gives its cause and its remedy, worded to follow a mention of the native backend. */
export type AddonState =
  { addon: Addon; path: string; problem?: undefined } | { addon?: undefined; path?: undefined; problem: string };

const HOW_TO_BUILD = 'to build it, install GCC, Clang or zig and run "npm run build:native" in Polyad\'s folder';

/** Looks upward from here, so that the sources, the build and a bundle all find the same file. */
function findAddon(): string | undefined {
  const relative = join('prebuilds', `${process.platform}-${process.arch}`, 'polyad.node');
  for (let folder = __dirname; ; folder = dirname(folder)) {
    if (existsSync(join(folder, relative))) return join(folder, relative);
    if (existsSync(join(folder, 'package.json')) || folder === dirname(folder)) return undefined;
  }
}

function open(): AddonState {
  const named = process.env.POLYAD_ADDON;
  const path = named ? resolve(named) : findAddon();
  if (!path || !existsSync(path)) {
    const where = named ? `at ${path}, which POLYAD_ADDON names` : `for ${process.platform}-${process.arch}`;
    return { problem: `its addon is not built ${where}; ${HOW_TO_BUILD}` };
  }
  try {
    const module = { exports: {} as Addon };
    // Windows needs this form for a long path, as inside an extension's folder.
    process.dlopen(module, toNamespacedPath(path));
    module.exports.setCoreCount(usableCores());
    return { addon: module.exports, path };
  } catch (error) {
    return { problem: `its addon does not load (${messageOf(error).replace(/\s+/g, ' ').trim()}); ${HOW_TO_BUILD}` };
  }
}

let state: AddonState | undefined;

export function loadAddon(): AddonState {
  return (state ??= open());
}

const HUGE_PAGES_FROM_BYTES = 2 ** 24;

/** For an array that has not been written yet. */
export function onHugePages<Values extends NumericArray>(values: Values): Values {
  if (values.byteLength >= HUGE_PAGES_FROM_BYTES) loadAddon().addon?.adviseHugePages(values);
  return values;
}
