// A mode's factor or core as one row of features for each index.
import type { Kernels } from '../../backend/backend';
import { symmetricEigen } from '../../linalg/eigen';
import { largestMagnitude, type Matrix, normalisingScale, pickRows, transpose } from '../../linalg/matrix';
import { opposite, transposingOrder } from '../../linalg/slices';
import { designModes, subchainGram, timesPowerOfTwo } from '../../model/chain';
import type { Float64Tensor } from '../../model/parameters';
import { DenseTensor } from '../../tensor/dense';
import type { Modes } from '../../tensor/modes';
import type { Design } from './design';

export interface FeatureOptions {
  /** Makes the distance between two rows the distance between their reconstructed slices. */
  whiten?: boolean;
}

/** The symmetric root, which is unique, and has a column for every feature even where the design lacks rank. */
export function symmetricRoot(kernels: Kernels, gram: Matrix): Matrix {
  const { values, vectors } = symmetricEigen(gram);
  const roots = values.map((value) => Math.sqrt(Math.max(0, value)));
  const stretched = { ...vectors, data: vectors.data.map((value, at) => value * roots[at % vectors.cols]) };
  return kernels.multiply(stretched, transpose(vectors));
}

function gramRoot(kernels: Kernels, { chain, mode }: Design): Matrix {
  const order = transposingOrder(opposite(chain[mode]));
  const gram = subchainGram(kernels, chain, designModes(chain.length, mode));
  return symmetricRoot(kernels, pickRows(transpose(pickRows(gram, order)), order));
}

/** @internal Raw features times a root of the design's Gram matrix. */
export function whitened(kernels: Kernels, design: Design, raw: Matrix): Matrix {
  const scale = normalisingScale(largestMagnitude(raw.data));
  const inChainUnits = { ...raw, data: raw.data.map((value, at) => value * scale * design.scales[at % raw.cols]) };
  const product = kernels.multiply(inChainUnits, gramRoot(kernels, design));
  const exponent = design.exponent - Math.log2(scale);
  return { ...product, data: product.data.map((value) => timesPowerOfTwo(value, exponent)) };
}

/** @internal The rows keep the name and the labels of their mode. */
export function featureTensor({ rows, cols, data }: Matrix, modes: Modes, mode: number): Float64Tensor {
  const modeNames = [modes.modeNames[mode], 'feature'];
  return new DenseTensor(data, { shape: [rows, cols], modeNames, labels: [modes.labels[mode], null] }, 'float64');
}
