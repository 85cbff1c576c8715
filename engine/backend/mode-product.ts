import { type Matrix, zeros } from '../linalg/matrix';
import { fiberRange, type Fibers, type Kernels } from './backend';

export type Floats = Float32Array | Float64Array;

/**
 * Multiplies one mode of a block by a basis. The fibers are contiguous and evenly spaced, and come in groups of
 * `basis.rows`; each group gives `basis.cols` rows of `out`, which are basisᵀ times its own. Fibers of length 1 must
 * be adjacent. `out` is float32 exactly if the fibers are `single`.
 */
export type ModeProduct = (fibers: Fibers, basis: Matrix, out: Floats, accumulate: boolean) => void;

/** The same from the products of fibers, for a backend that has no kernel for it. */
function byFiberProducts(kernels: Kernels, ...[fibers, basis, out, accumulate]: Parameters<ModeProduct>): void {
  const { rows, cols } = basis;
  const { length } = fibers;
  const groups = fibers.count / rows;
  if (!accumulate) out.fill(0);
  if (length === 1) {
    const dots = zeros(groups, cols);
    kernels.fiberDots({ ...fibers, count: groups, starts: rows, length: rows }, basis, dots);
    for (let at = 0; at < out.length; at++) out[at] += dots.data[at];
    return;
  }
  const sum = zeros(length, cols);
  for (let group = 0, at = 0; group < groups; group++) {
    kernels.fiberProduct(fiberRange(fibers, group * rows, rows), basis, sum);
    for (let c = 0; c < cols; c++) for (let t = 0; t < length; t++) out[at++] += sum.data[t * cols + c];
    sum.data.fill(0);
  }
}

export function modeProduct(kernels: Kernels & { modeProduct?: ModeProduct }, ...args: Parameters<ModeProduct>): void {
  if (kernels.modeProduct) kernels.modeProduct(...args);
  else byFiberProducts(kernels, ...args);
}
