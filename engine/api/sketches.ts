// The two sketches that the recursive one is made of.
import { finiteMatrix } from '../analysis/arguments';
import { sketchStream } from '../analysis/features/row-samplers';
import type { Matrix } from '../linalg/matrix';
import { asSlices, type Slices } from '../linalg/slices';
import { timesPowerOfTwo, withoutScale } from '../model/chain';
import type { Float64Tensor } from '../model/parameters';
import { randomHash } from '../sketch/hash';
import { PolyadError } from '../support/errors';
import { checkOptions } from '../support/options';
import { DenseTensor } from '../tensor/dense';
import { describeModes } from '../tensor/modes';
import type { Tensor } from '../tensor/tensor';
import { openContext, required, SKETCH_CHECKS, type SketchOptions } from './sampling-options';

/** @internal */
export function matrixTensor({ rows, cols, data }: Matrix): Float64Tensor {
  return new DenseTensor(data, describeModes([rows, cols], { modeNames: ['row', 'column'] }), 'float64');
}

/** @internal Matrices as the factors of a Khatri-Rao product. */
export function checkedFactors(caller: string, matrices: readonly Tensor[]): Slices[] {
  const factors = Array.from(matrices, (matrix, n) => finiteMatrix(caller, `matrix ${n}`, matrix));
  const [{ cols }] = factors;
  if (factors.every((factor) => factor.cols === cols))
    return factors.map((factor) => asSlices(factor, { left: cols, right: cols, diagonal: true }));
  const counts = factors.map((factor) => factor.cols).join(', ');
  throw new PolyadError(`${caller} expects matrices with the same number of columns; got ${counts}`);
}

async function sketchOf(caller: string, matrices: Tensor[], options: SketchOptions): Promise<Float64Tensor> {
  checkOptions(caller, options ?? {}, SKETCH_CHECKS);
  const size = required('sketchSize', options?.sketchSize);
  const { chain, exponent } = withoutScale(checkedFactors(caller, matrices));
  const { kernels } = await openContext(options, chain[0].cols, chain.length);
  const random = sketchStream(options.seed);
  const [first, second] = chain.map((slices) => ({ slices, ...randomHash(slices.rows, size, random) }));
  const sketch = second ? kernels.tensorSketch(first, second, size) : kernels.countSketch(first, size);
  return matrixTensor({ ...sketch, data: sketch.data.map((value) => timesPowerOfTwo(value, exponent)) });
}

/**
 * The CountSketch of a finite I × R matrix, `sketchSize` × R: each row is added, with a random sign, to one row of the
 * result. The map depends only on `seed`, `sketchSize` and I.
 *
 * @example
 * ```ts
 * (await countSketch(model.factors[2], { sketchSize: 16 })).shape; // → [16, 3]
 * ```
 */
export function countSketch(matrix: Tensor, options: SketchOptions): Promise<Float64Tensor> {
  return sketchOf('countSketch', [matrix], options);
}

/**
 * The degree-two TensorSketch, `sketchSize` × R, of the Khatri-Rao product of two finite matrices, I × R and J × R. The
 * product is not formed. The map depends only on `seed`, `sketchSize`, I and J.
 *
 * @example
 * ```ts
 * (await tensorSketch(model.factors[1], model.factors[2], { sketchSize: 64 })).shape; // → [64, 3]
 * ```
 */
export function tensorSketch(first: Tensor, second: Tensor, options: SketchOptions): Promise<Float64Tensor> {
  return sketchOf('tensorSketch', [first, second], options);
}
