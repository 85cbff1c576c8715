import { symmetricEigen } from '../../linalg/eigen';
import { addInto, scaleRows } from '../../linalg/matrix';
import { crossProduct, multiply, multiplyByTranspose } from '../../linalg/multiply';
import { whitening } from '../../linalg/whitening';
import type { Kernels } from '../backend';
import { checksum, placeWeights } from './checksum';
import { drawSteps } from './draws';
import { compare, gather, gatherInto, scan } from './fibers';
import { quadraticForms } from './forms';
import { jacobianProduct } from './jacobian';
import { convolve, countSketch } from './sketch';
import { contractSlices, sliceProducts, sliceTraces } from './slices';
import { findFibers, leafProduct, treeProduct, treeQuotients } from './trees';

/** Every kernel in float64 JavaScript. The tfjs backend keeps these for whatever is small or must be float64. */
export const plainKernels: Kernels = {
  workPerCall: 2 ** 25,
  prefersSingle: () => false,
  multiply,
  crossProduct,
  eigen: symmetricEigen,
  whitening,
  gather: gatherInto,
  scaleRows,
  quadraticForms,
  fiberProduct: (fibers, coefficients, sum) => addInto(sum.data, crossProduct(gather(fibers), coefficients).data),
  fiberDots: (fibers, basis, out) => out.data.set(multiply(gather(fibers), basis).data),
  fiberResidual: (fibers, coefficients, basis) =>
    compare(gather(fibers).data, multiplyByTranspose(coefficients, basis).data),
  scan,
  checksum,
  placeWeights,
  treeProduct,
  treeQuotients,
  findFibers,
  leafProduct,
  sliceProducts,
  sliceTraces,
  contractSlices,
  jacobianProduct,
  drawSteps,
  countSketch,
  tensorSketch: (first, second, size) => convolve(countSketch(first, size), countSketch(second, size)),
};
