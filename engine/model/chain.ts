// A chain is a model as the solvers see it: for each mode, one slice per index. An entry is the trace of the product of
// its slices. Cores are immutable, so a chain can be kept without copying them.
import type { Kernels } from '../backend/backend';
import { asGram, closeRing, type Gram, gramOfProduct } from '../backend/grams';
import { largestMagnitude, type Matrix, normalisingScale, product, range, scaled } from '../linalg/matrix';
import type { Slices } from '../linalg/slices';
import { allIndices, type IndexColumns, type MemoryOrder } from '../tensor/indices';

export type Chain = readonly Slices[];

export function shapeOf(chain: Chain): number[] {
  return chain.map((core) => core.rows);
}

/** The other modes, in the order in which their slices multiply to give a row of this mode's design matrix. */
export function designModes(modeCount: number, mode: number): number[] {
  return range(1, modeCount).map((step) => (mode + step) % modeCount);
}

/** Splits those modes at each bond of 1, as in a train. The design is the Kronecker product of the parts' designs. */
export function designParts(chain: Chain, mode: number): number[][] {
  const parts: number[][] = [];
  for (const other of designModes(chain.length, mode)) {
    if (parts.length === 0 || (chain[other].left === 1 && !chain[other].diagonal)) parts.push([]);
    parts[parts.length - 1].push(other);
  }
  return parts;
}

const grams = new WeakMap<Slices, Gram>();

export function gramOf(kernels: Kernels, core: Slices): Gram {
  if (!grams.has(core)) rememberGram(core, kernels.crossProduct(core, core));
  return grams.get(core)!;
}

/** Caches a Gram matrix that is known without reading the core. */
export function rememberGram(core: Slices, gram: Matrix): void {
  const { left, right, diagonal } = core;
  grams.set(core, asGram(gram, { left, right, diagonal }));
}

/** The Gram matrix of all the products of these modes' slices. */
export function subchainGram(kernels: Kernels, chain: Chain, modes: number[]): Gram {
  const factors = modes.map((mode) => gramOf(kernels, chain[mode]));
  return gramOfProduct(kernels, factors);
}

/** Rows of the design matrix of `mode`: the paper's Khatri-Rao product (7), or subchain (Definition 2, Remark 21). */
export function designRows(kernels: Kernels, chain: Chain, mode: number, indices: IndexColumns): Slices {
  const count = indices[0].length;
  const parts = designParts(chain, mode).map((modes) => {
    const factors = modes.map((other) => ({ slices: chain[other], indices: indices[other] }));
    return { slices: kernels.sliceProducts(factors, count) };
  });
  return parts.length === 1 ? parts[0].slices : kernels.sliceProducts(parts, count);
}

/** The paper's equations (3) and (8). */
export function entriesOf(kernels: Kernels, chain: Chain, indices: IndexColumns): Float64Array {
  const factors = chain.map((slices, mode) => ({ slices, indices: indices[mode] }));
  return kernels.sliceTraces(factors, indices[0].length);
}

/** All the products of one slice from each of these neighbouring cores, with their indices in memory order. */
export function mergeCores(kernels: Kernels, cores: Chain, order: MemoryOrder): Slices {
  if (cores.length === 1) return cores[0];
  const middle = balancedSplit(shapeOf(cores));
  const halves = [cores.slice(0, middle), cores.slice(middle)].map((half) => mergeCores(kernels, half, order));
  const indices = allIndices(shapeOf(halves), order);
  const factors = halves.map((slices, half) => ({ slices, indices: indices[half] }));
  return kernels.sliceProducts(factors, indices[0].length);
}

/** Where to cut the modes so that the two sides have the fewest index tuples between them. */
export function balancedSplit(shape: readonly number[]): number {
  const tuples = range(1, shape.length).map((cut) => product(shape.slice(0, cut)) + product(shape.slice(cut)));
  return 1 + tuples.indexOf(Math.min(...tuples));
}

/** The inner product of two models that have the same bonds. */
export function innerProduct(kernels: Kernels, a: Chain, b: Chain): number {
  const cross = a.map((core, mode) =>
    core === b[mode] ? gramOf(kernels, core) : asGram(kernels.crossProduct(core, b[mode]), core),
  );
  return closeRing(kernels, cross);
}

/** The chain with every core's entries near 1, and the power of two that was taken out of them. */
export function withoutScale(chain: Chain): { chain: Chain; exponent: number } {
  const scales = chain.map((core) => normalisingScale(largestMagnitude(core.data)));
  return {
    chain: chain.map((core, mode) => scaled(core, scales[mode])),
    exponent: scales.reduce((total, scale) => total - Math.log2(scale), 0),
  };
}

/** value · 2^exponent, where the power alone might overflow. */
export function timesPowerOfTwo(value: number, exponent: number): number {
  const half = Math.trunc(exponent / 2);
  return value * 2 ** half * 2 ** (exponent - half);
}

/** The chain times a power of two, with all of its scale moved into its first core. */
export function chainTimes(whole: Chain, scale: number): Chain {
  const { chain, exponent } = withoutScale(whole);
  return chain.with(0, scaled(chain[0], timesPowerOfTwo(scale, exponent)));
}
