// The shrinkage path for CP, rings and trains.
import type { Kernels } from '../../backend/backend';
import { symmetricEigen } from '../../linalg/eigen';
import { diagonalOf, zeros } from '../../linalg/matrix';
import { type Slices, widthOf } from '../../linalg/slices';
import { type Chain, gramOf } from '../../model/chain';
import { bondGram, focusOn } from '../../model/gauge';
import { type AlsOptions, exactAls } from '../als';
import { fitBySwitching } from '../descent/switching';
import type { Ridge } from '../least-squares';
import type { Problem } from '../problem';
import type { Outcome } from '../results';
import { canComplete, complete } from './path';
import type { Shrinkage } from './shrinkage';

/** For the core that holds the model's scale. Each of a ring's two bonds gives half. */
function ridgeOn(kernels: Kernels, shrinkage: Shrinkage, core: Slices): Ridge {
  if (core.diagonal) return diagonalOf(gramOf(kernels, core)).map((energy) => shrinkage.ridgeAt(energy));
  const { left, right, cols } = core;
  const [before, after] = [false, true].map((onRight) => shrinkage.ridgeFor(bondGram(kernels, core, onRight)).data);
  const ridge = zeros(cols, cols);
  // A design's columns run over the right bond, and then the left.
  for (let b = 0; b < right; b++) {
    for (let a = 0; a < left; a++) {
      const row = (b * left + a) * cols;
      for (let other = 0; other < left; other++) ridge.data[row + b * left + other] += before[a * left + other] / 2;
      for (let other = 0; other < right; other++) ridge.data[row + other * left + a] += after[b * right + other] / 2;
    }
  }
  return ridge;
}

/** Over CP's components, or over the directions of every bond. */
function penaltyOf(kernels: Kernels, shrinkage: Shrinkage, chain: Chain): number {
  if (chain[0].diagonal)
    return shrinkage.penaltyOf(
      chain
        .map((core) => diagonalOf(gramOf(kernels, core)))
        .reduce((all, own) => all.map((value, r) => value * own[r])),
    );
  let penalty = 0;
  for (let mode = 0; mode < chain.length; mode++) {
    chain = focusOn(kernels, chain, mode, mode > 0 ? mode - 1 : undefined);
    penalty += shrinkage.penaltyOf(symmetricEigen(bondGram(kernels, chain[mode], true)).values) / 2;
  }
  return penalty;
}

export function chainShrinkage({ kernels, source }: Problem, shrinkage: Shrinkage): AlsOptions['shrinkage'] {
  return {
    rule: shrinkage,
    ridgeOn: (core) => ridgeOn(kernels, shrinkage, core),
    penaltyOf: (chain) => penaltyOf(kernels, shrinkage, chain) / (source.energy || 1),
  };
}

export async function completeChain(problem: Problem): Promise<Outcome<Chain>> {
  if (!canComplete(problem)) return { ...(await fitBySwitching(problem)), method: undefined };
  return complete<Chain>(problem, {
    widths: problem.sliceShapes.map(widthOf),
    sweep(stage, from, shrinkage) {
      const start = async () => (from ? { chain: from, fitted: true } : problem.startOn(own));
      const own: Problem = { ...problem, ...stage, start };
      if (!shrinkage) return fitBySwitching(own);
      return exactAls(own, { extrapolates: true, shrinkage: chainShrinkage(own, shrinkage) });
    },
  });
}
