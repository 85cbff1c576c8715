import { dot } from '../linalg/matrix';
import { asSlices, opposite, type Slices, transposeSlices } from '../linalg/slices';
import { type Chain, designModes, entriesOf, innerProduct } from '../model/chain';
import { relativeError, termEnergy } from '../model/unfolded';
import type { IndexColumns } from '../tensor/indices';
import type { Context, Source } from '../tensor/source';
import { contractTree } from '../tensor/sparse/source';
import type { Updater } from './alternate';
import { DimensionTree } from './dimension-tree';
import { streamedEquations, wholeEquations } from './equations';
import { exactError } from './judges';
import { GroupedGaps } from './gaps';
import { type Ridge, solveMode } from './least-squares';
import { streamedRightSides } from './passes';
import { isSpread } from './passes/run';
import type { Problem } from './problem';

export const EXACT_PATIENCE = 3;

/** Below this share of the energies that cancel in it, a residual from the expanded square has too few digits. */
export const EXPANSION_FLOOR = { single: 1e-3, double: 1e-8 };

/** Up to this share, the listed entries are quicker to go through than all. */
const FEW_GAPS = 1 / 16;
const MOST_MODES_BY_PASSES = 3;

/** Gives a mode's unfolding, with gaps as zeros, times its design matrix. */
export type RightSides = (chain: Chain, mode: number) => Promise<Slices>;

export function rightSidesOf(problem: Context & { source: Source }): RightSides {
  const { storage, listed, stream, shape } = problem.source;
  // A pass for each mode reads any chunks in their own order. The tree reads only twice a sweep, but by rows.
  if (stream && (shape.length <= MOST_MODES_BY_PASSES || !stream.readsInOrder || isSpread(stream)))
    return async (chain, mode) => (await streamedRightSides(problem, problem.source, chain, [mode]))[0];
  if (storage) {
    const tree = new DimensionTree(problem, storage);
    return (chain, mode) => tree.rightSide(chain, mode);
  }
  return async (chain, mode) => {
    const factors = designModes(chain.length, mode).map((other) => chain[other]);
    return asSlices(
      await contractTree(problem, (await listed!.trees())[mode], factors, chain[mode].rows),
      opposite(chain[mode]),
    );
  };
}

/** The exact error, from ‖X‖² − 2⟨X, model⟩ + ‖model‖² where that has the digits, which saves a pass over the data. `listed` is the gaps' list. */
export async function errorFromRightSide(
  problem: Problem,
  chain: Chain,
  mode: number,
  rightSide: Slices,
  listed?: IndexColumns,
): Promise<number> {
  const { kernels, source } = problem;
  const { gaps } = source;
  if (gaps && (!listed || listed[0].length > FEW_GAPS * (gaps.missing + gaps.observed)))
    return exactError(problem, chain);
  const atListed = listed ? entriesOf(kernels, chain, listed) : new Float64Array();
  const modelEnergy = gaps?.listsObserved
    ? dot(atListed, atListed)
    : innerProduct(kernels, chain, chain) - dot(atListed, atListed);
  const energy = source.energy!;
  const residual = energy - 2 * dot(chain[mode].data, transposeSlices(rightSide).data) + modelEnergy;
  const floor = Math.max(
    EXPANSION_FLOOR.double * termEnergy(kernels, chain),
    EXPANSION_FLOOR[source.storage?.single ? 'single' : 'double'] * energy,
  );
  return residual > floor ? relativeError(residual, energy) : exactError(problem, chain);
}

/** The solve of the paper's Algorithms 1 and 2, on every row. */
export function exactUpdater(
  problem: Problem,
  rightSideOf = rightSidesOf(problem),
  ridgeNow = (): Ridge => problem.settings.ridge,
): Updater {
  const { source } = problem;
  let gaps: GroupedGaps | undefined;
  let latest: { mode: number; core: Slices; rightSide: Slices } | undefined;
  return {
    async solve(chain, mode) {
      if (source.gaps && source.stream)
        return solveMode(problem, await streamedEquations(problem, source, chain, mode), chain, mode, ridgeNow());
      gaps ??= source.gaps && (await GroupedGaps.of(problem, source.gaps, source.shape));
      const rightSide = await rightSideOf(chain, mode);
      const equations = wholeEquations(problem, chain, mode, rightSide, gaps);
      const core = await solveMode(problem, equations, chain, mode, ridgeNow());
      latest = { mode, rightSide, core };
      return core;
    },
    judge: {
      isEstimate: false,
      check: (chain) =>
        latest && chain[latest.mode] === latest.core
          ? errorFromRightSide(problem, chain, latest.mode, latest.rightSide, gaps?.indices)
          : exactError(problem, chain),
    },
    patience: EXACT_PATIENCE,
  };
}
