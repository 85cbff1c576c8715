// The randomised range finder of Larsen and Kolda (2020), on a sample of the fibers. The paper's section 5.3 uses all.
import type { Kernels } from '../../backend/backend';
import { largestMagnitude, type Matrix, scaled } from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import { asSlices, widthOf } from '../../linalg/slices';
import { orthonormalisingGauge } from '../../linalg/whitening';
import type { Problem, Start } from '../problem';
import { probeIndices } from './probes';
import { covarianceProduct } from './refine-range';
import { withoutGaps } from './without-gaps';

/** Noise of this relative size lets ALS reach directions that the sampled fibers lack. */
const JITTER = 1e-5;
const LONG_RING = 5;
const POWER_STEPS = 8;

function withJitter(matrix: Matrix, random: Random): Matrix {
  const out = scaled(matrix, 1 / (largestMagnitude(matrix.data) || 1));
  for (let i = 0; i < out.data.length; i++) out.data[i] += JITTER * (random.uniform() - 0.5);
  return out;
}

function orthonormalColumns(kernels: Kernels, matrix: Matrix): Matrix {
  return kernels.multiply(matrix, orthonormalisingGauge(kernels.crossProduct(matrix, matrix)).forward);
}

export async function rangeStart(
  { kernels, pacer, source: given, sliceShapes }: Pick<Problem, 'kernels' | 'pacer' | 'source' | 'sliceShapes'>,
  random: Random,
): Promise<Start> {
  const source = await withoutGaps(given);
  const probes = probeIndices(source, 128 + 4 * Math.max(...sliceShapes.map(widthOf)), random);
  const chain = [];
  for (const [mode, shape] of sliceShapes.entries()) {
    const testMatrix = random.normalMatrix(probes[0].length, widthOf(shape));
    let mixed = withJitter(await source.fiberProduct(mode, probes, testMatrix), random);
    const isTall = mixed.rows >= mixed.cols;
    const refine = source.scarce && isTall && covarianceProduct(source.scarce, source.shape, mode);
    for (let step = 0; refine && step < POWER_STEPS; step++) {
      mixed = withJitter(refine(orthonormalColumns(kernels, mixed)), random);
      await pacer.pause();
    }
    // Without orthonormalisation, every column follows the dominant component. A long ring needs that bias: with equal
    // columns, the product of slices that reaches a spike is one among exponentially many.
    const evened = isTall && (shape.diagonal || sliceShapes.length < LONG_RING);
    chain.push(asSlices(evened ? orthonormalColumns(kernels, mixed) : mixed, shape));
  }
  return { chain, fitted: false };
}
