import type { Matrix } from '../linalg/matrix';
import type { Slices } from '../linalg/slices';
import type { BatchKernels } from './batch';

export type NumericArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array;

export type BackendName = 'native' | 'tfjs-node' | 'tfjs-wasm';

/** A count × length matrix, read in place: entry t of fiber j is scale · values[offset + start(j) + t · stride]. */
export interface Fibers {
  values: NumericArray;
  offset: number;
  /** Each fiber's start, or the step between evenly spaced ones. */
  starts: Float64Array | number;
  count: number;
  length: number;
  stride: number;
  scale: number;
  /** Whether products may be rounded to float32. */
  single: boolean;
  /** Whether to read NaN as 0. */
  zeroGaps: boolean;
}

/** Sorted sparse entries, with each shared beginning of their indices stored once. */
export interface FiberTree {
  /** From the roots down. Node k has this index, and children [starts[k], starts[k + 1]) on the next level. */
  levels: { indices: Int32Array; starts: Int32Array }[];
  /** The index and the value of each entry, on the last level. */
  leaves: Int32Array;
  values: Float64Array;
}

/** Output row j uses slice indices[j]; without indices, slice j, or the only one. */
export interface PickedSlices {
  slices: Slices;
  indices?: Int32Array;
}

/** A CountSketch: row i is added to row buckets[i], times signs[i]. */
export interface Hash {
  buckets: Int32Array;
  signs: Int8Array;
}

export interface HashedSlices extends Hash {
  slices: Slices;
}

/** For each state h, draws slice i with probability proportional to pᵀ · environment · p, where p is h times slice i. */
export interface DrawStep {
  slices: Slices;
  /** The side of the state on which the slice multiplies. */
  onRight: boolean;
  environment: Matrix;
  /** Slices per leaf of the search tree. */
  leafSize: number;
  /** State j inverts its distribution at `keyedUniform(key, j)`. */
  key: Int32Array;
  /** Receives each state's index. */
  drawn: Int32Array;
}

/** One block of a Jacobian: entry j depends on row indices[j] of some parameters, through row j of the design. */
export interface JacobianPart {
  design: Matrix;
  indices: Int32Array;
  change: Float64Array;
  out: Float64Array;
}

export interface Scan {
  /** Each fiber's sum of squares, without NaN. */
  energies: Float64Array;
  largest: number;
  nonzeros: number;
  missing: number;
}

/** Squared norms of data − model and of the data, over the entries that are not NaN. */
export interface Residual {
  residual: number;
  energy: number;
}

/** The heavy operations. All are float64, except products with `single` fibers and, on tfjs, large sketches. */
export interface Kernels {
  /** About how many multiplications one call may take and still leave the event loop responsive. */
  readonly workPerCall: number;
  /** How many threads the user has allowed, where the backend takes that. */
  readonly threads?: number;
  /** Present if it can make whole steps of several CP runs in one call. */
  readonly batch?: BatchKernels;
  /** Whether products with a tensor of `size` entries, stored as these are, should be float32. */
  prefersSingle(values: NumericArray, size: number): boolean;

  multiply(a: Matrix, b: Matrix): Matrix;
  /** aᵀ · b. */
  crossProduct(a: Matrix, b: Matrix): Matrix;
  /** As `symmetricEigen` and `whitening` in linalg/, which serve where speed does not matter. */
  eigen(matrix: Matrix): { values: number[]; vectors: Matrix };
  whitening(gram: Matrix): Matrix;
  /** Readies a large array of zeros that one thread is about to fill. */
  touchPages?(zeros: NumericArray): void;
  /** Multiplies each row by its factor, in place. */
  scaleRows(matrix: Matrix, factors: Float64Array): void;
  /** rowᵀ · form · row, for each row. */
  quadraticForms(rows: Matrix, form: Matrix): Float64Array;

  /**
   * Adds fibersᵀ · coefficients to `sum`. If the columns are those of several runs, of these `widths`, each run's must
   * come out exactly as they would alone.
   */
  fiberProduct(fibers: Fibers, coefficients: Matrix, sum: Matrix, widths?: number[]): void;
  /** Writes fibers · basis to `out`, with `widths` likewise. */
  fiberDots(fibers: Fibers, basis: Matrix, out: Matrix, widths?: number[]): void;
  /** Adds Σⱼ weights[j]² · (fiber j)(fiber j)ᵀ to `sum`. Where it is absent, `covarianceOf` multiplies copies. */
  fiberGram?(fibers: Fibers, sum: Matrix, weights?: Float64Array): void;
  /** Copies the fibers into the rows of `out`, which is float32 exactly if they are `single`. */
  gather(fibers: Fibers, out: Float32Array | Float64Array): void;
  /** Compares the fibers with coefficients · basisᵀ. */
  fiberResidual(fibers: Fibers, coefficients: Matrix, basis: Matrix): Residual;
  /** See `ModeProduct` in mode-product.ts, which makes it from the kernels above where it is absent. */
  modeProduct?(fibers: Fibers, basis: Matrix, out: Float32Array | Float64Array, accumulate: boolean): void;
  scan(fibers: Fibers): Scan;
  /** Σⱼ factors[j] Σₜ weights[t] · (entry t of fiber j, as a whole number), modulo 2³¹ − 1. The fibers have stride and scale 1. */
  checksum(fibers: Fibers, weights: Int32Array, factors: Int32Array): number;
  /** For each tuple, `ROOT` to the power of Σ index · stride, modulo 2³¹ − 1. */
  placeWeights(columns: Int32Array[], strides: Int32Array): Int32Array;
  /**
   * Adds to each root's row of `sum` its entries' values times the product of their slices, one from each level below
   * the roots. Only nodes [first, first + count) of the level below the roots are visited.
   */
  treeProduct(tree: FiberTree, factors: Slices[], first: number, count: number, sum: Matrix): void;
  /**
   * For the same nodes, and a CP model with this factor at the roots: writes each entry over the model's value there,
   * but at most 1e100, to its place in `out`. The entries must be positive.
   */
  treeQuotients(
    tree: FiberTree,
    factors: Slices[],
    first: number,
    count: number,
    roots: Matrix,
    out: Float64Array,
  ): void;
  /** For each tuple, given by one column for each level, the node above its fiber's leaves, or −1. */
  findFibers(tree: FiberTree, columns: Int32Array[]): Int32Array;
  /** Adds fibersᵀ · coefficients to `sum`, for the fibers below these nodes. */
  leafProduct(tree: FiberTree, nodes: Int32Array, coefficients: Matrix, sum: Matrix): void;

  /** `count` products, each of one slice from every factor. */
  sliceProducts(factors: PickedSlices[], count: number): Slices;
  /** The traces of those products: a model's entries. */
  sliceTraces(factors: PickedSlices[], count: number): Float64Array;
  /** out[i] = Σₖ pairs[i, k] times summed[k], on the given side. `summedFastest` says that k runs faster than i. */
  contractSlices(pairs: Slices, summed: Slices, onRight: boolean, summedFastest: boolean): Slices;

  /** Adds J · change to `effects`, or to zeros, and then writes Jᵀ times those to the parts' `out`. */
  jacobianProduct(parts: JacobianPart[], effects?: Float64Array): void;

  /**
   * Takes each state of `start` through the steps, each of which extends it by the slice that it draws. `probabilities`
   * are multiplied in place by those with which the indices were really drawn, rounding included.
   */
  drawSteps(start: PickedSlices, steps: DrawStep[], probabilities: Float64Array): void;

  countSketch(input: HashedSlices, size: number): Slices;
  /** The degree-two TensorSketch of every product of a slice of `first` and a slice of `second`. */
  tensorSketch(first: HashedSlices, second: HashedSlices, size: number): Slices;
}

export interface Backend extends Kernels {
  readonly name: BackendName;
}

/** A matrix's rows as fibers. */
export function rowsAsFibers({ rows, cols, data }: Matrix): Fibers {
  return {
    values: data,
    offset: 0,
    starts: cols,
    count: rows,
    length: cols,
    stride: 1,
    scale: 1,
    single: false,
    zeroGaps: false,
  };
}

/** Fibers [first, first + count). */
export function fiberRange(fibers: Fibers, first: number, count: number): Fibers {
  const { starts, offset } = fibers;
  if (typeof starts === 'number') return { ...fibers, count, offset: offset + first * starts };
  return { ...fibers, count, starts: starts.subarray(first, first + count) };
}
