import { pickRows } from '../../linalg/matrix';
import { asSlices, transposeSlices } from '../../linalg/slices';
import { fiberCost } from '../../tensor/source';
import {
  balancedSplit,
  type Chain,
  chainTimes,
  designModes,
  entriesOf,
  innerProduct,
  shapeOf,
  subchainGram,
  timesPowerOfTwo,
  withoutScale,
} from '../chain';
import { halvesOf, reconstruct, termEnergy } from '../unfolded';
import type { Algebra } from './family';

export function chainAlgebra(chain: Chain): Algebra {
  return {
    numbers: chain,
    entryCost: fiberCost(chain.length, chain[0].cols),
    entries: (kernels, indices) => entriesOf(kernels, chain, indices),
    reconstruct: (kernels, picks) =>
      reconstruct(kernels, picks ? chain.map((core, mode) => asSlices(pickRows(core, picks[mode]), core)) : chain),
    norm(kernels) {
      const { chain: unit, exponent } = withoutScale(chain);
      return timesPowerOfTwo(Math.sqrt(Math.max(0, innerProduct(kernels, unit, unit))), exponent);
    },
    energy: (kernels) => innerProduct(kernels, chain, chain),
    termEnergy: (kernels) => termEnergy(kernels, chain),
    sliceEnergies: (kernels, mode) =>
      kernels.quadraticForms(
        transposeSlices(chain[mode]),
        subchainGram(kernels, chain, designModes(chain.length, mode)),
      ),
    halves(kernels, order) {
      const [before, after] = halvesOf(kernels, chain, order);
      return { cut: balancedSplit(shapeOf(chain)), before, after };
    },
    rowsOf: (mode) => chain[mode],
    times: (scale) => chainAlgebra(chainTimes(chain, scale)),
  };
}
