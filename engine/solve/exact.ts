import { dot } from '../linalg/matrix';
import { type Slices, transposeSlices } from '../linalg/slices';
import { type Chain, designModes, innerProduct, subchainGram } from '../model/chain';
import { relativeError, storedError, termEnergy } from '../model/unfolded';
import type { Updater } from './alternate';
import { DimensionTree } from './dimension-tree';
import { solveNormalEquations } from './least-squares';
import type { Problem } from './problem';

const PATIENCE = 3;

/** Below this share of the energies that cancel in it, a residual from the expanded square has too few digits. */
const EXPANSION_FLOOR = { single: 1e-3, double: 1e-8 };

export function exactUpdater(problem: Problem): Updater {
  const { kernels, source, settings } = problem;
  const storage = source.storage!;
  const energy = source.energy!;
  const tree = new DimensionTree(problem, storage);
  let latest: { mode: number; core: Slices; rightSide: Slices } | undefined;

  /** ‖X‖² − 2⟨X, model⟩ + ‖model‖² needs no further pass over the data. */
  function expandedResidual(chain: Chain): number {
    if (!latest || chain[latest.mode] !== latest.core) return 0;
    return (
      energy - 2 * dot(latest.core.data, transposeSlices(latest.rightSide).data) + innerProduct(kernels, chain, chain)
    );
  }

  return {
    async solve(chain, mode) {
      const rightSide = await tree.rightSide(chain, mode);
      const gram = subchainGram(kernels, chain, designModes(chain.length, mode));
      latest = { mode, rightSide, core: solveNormalEquations(kernels, gram, rightSide, settings.ridge, chain[mode]) };
      return latest.core;
    },
    judge: {
      isEstimate: false,
      async check(chain) {
        const residual = expandedResidual(chain);
        const floor = Math.max(
          EXPANSION_FLOOR.double * termEnergy(kernels, chain),
          EXPANSION_FLOOR[storage.single ? 'single' : 'double'] * energy,
        );
        return residual > floor ? relativeError(residual, energy) : storedError(problem, storage, chain);
      },
    },
    patience: PATIENCE,
  };
}
