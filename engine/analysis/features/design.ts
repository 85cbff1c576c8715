// The design matrix of one mode, kept as the cores that it is a product of.
import type { Kernels } from '../../backend/backend';
import { largestMagnitude, type Matrix, normalisingScale, range } from '../../linalg/matrix';
import { emptySlices, joined, opposite, type Slices, transposeSlices } from '../../linalg/slices';
import { type Chain, designModes, timesPowerOfTwo, withoutScale } from '../../model/chain';
import { chainOf } from '../../model/chain-parameters';
import { unitColumns } from '../../model/gauge';
import type { ChainParameters } from '../../model/parameters';

/**
 * Column c of the design is that of the chain times scales[c] · 2^exponent. Keeping the scale apart lets a Gram matrix
 * hold columns of any size.
 */
export interface Design {
  /** The core at `mode` is a placeholder, with one slice of the shape that a solve gives. */
  readonly chain: Chain;
  readonly mode: number;
  readonly scales: Float64Array;
  readonly exponent: number;
}

/** `cores` leaves out `mode`. */
export function designOf(kernels: Kernels, cores: Chain, mode: number, weights?: Float64Array): Design {
  const { chain: parts, exponent } = withoutScale(cores);
  const unknown = emptySlices(1, opposite(joined(parts[mode % parts.length], parts.at(mode - 1)!)));
  const ones = new Float64Array(unknown.cols).fill(1);
  if (!unknown.diagonal) return { chain: parts.toSpliced(mode, 0, unknown), mode, scales: ones, exponent };

  const weightScale = normalisingScale(largestMagnitude(weights ?? ones));
  const normalised = parts.map((factor) => unitColumns(kernels, factor));
  const scales = (weights ?? ones).map((weight, r) =>
    normalised.reduce((scale, { norms }) => scale * norms.data[r], weight * weightScale),
  );
  const factors = normalised.map(({ unit }): Slices => ({
    ...unit,
    data: unit.data.map((value, at) => (scales[at % unit.cols] === 0 ? 0 : value)),
  }));
  return { chain: factors.toSpliced(mode, 0, unknown), mode, scales, exponent: exponent - Math.log2(weightScale) };
}

/** A model's cores with the CP weights left out, which a chain has in its first factor. */
function unweightedCores(parameters: ChainParameters): Chain {
  const chain = chainOf(parameters);
  return 'cores' in parameters ? chain : chain.with(0, { ...chain[0], data: parameters.factors[0].data });
}

/** The matrix that turns a model's raw features into its slices. */
export function modelDesign(kernels: Kernels, parameters: ChainParameters, mode: number): Design {
  const others = unweightedCores(parameters).toSpliced(mode, 1);
  return designOf(kernels, others, mode, 'weights' in parameters ? parameters.weights : undefined);
}

/** The cores, in the order in which their slices multiply. */
export function designCores({ chain, mode }: Design): Slices[] {
  return designModes(chain.length, mode).map((other) => chain[other]);
}

/** The modes that index the rows, ascending. */
export function rowModes({ chain, mode }: Design): number[] {
  return range(0, chain.length).filter((other) => other !== mode);
}

/** The core that was solved for, as raw features. `scale` is what the data was multiplied by for that solve. */
export function asFeatures({ scales, exponent }: Design, { rows, cols, data }: Matrix, scale = 1): Matrix {
  const unscaled = (value: number, own: number) =>
    own === 0 ? 0 : timesPowerOfTwo(value / own, -Math.log2(scale) - exponent);
  return { rows, cols, data: data.map((value, at) => unscaled(value, scales[at % cols])) };
}

/** Products of the chain's slices as rows of the design: column c meets entry c of the unknown slice. */
export function inDesignUnits({ scales, exponent }: Design, products: Slices): Matrix {
  const { rows, cols, data } = transposeSlices(products);
  return { rows, cols, data: data.map((value, at) => timesPowerOfTwo(value * scales[at % cols], exponent)) };
}
