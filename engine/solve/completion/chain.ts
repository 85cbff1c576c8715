// The ladder for CP, rings and trains.
import type { Kernels } from '../../backend/backend';
import { symmetricEigen } from '../../linalg/eigen';
import { diagonalOf, zeros } from '../../linalg/matrix';
import { type Slices, widthOf } from '../../linalg/slices';
import { type Chain, gramOf, innerProduct } from '../../model/chain';
import { chainAlgebra } from '../../model/families/chain-algebra';
import { bondGram, focusOn } from '../../model/gauge';
import { alternate, type Updater } from '../alternate';
import { fitBySwitching } from '../descent/switching';
import { exactUpdater, rightSidesOf } from '../exact';
import type { Ridge } from '../least-squares';
import type { Outcome, Problem } from '../problem';
import type { Damping } from './damping';
import { canComplete, complete } from './ladder';

/** For the core that holds the model's scale. Each of a ring's two bonds gives half. */
function ridgeOn(kernels: Kernels, damping: Damping, core: Slices): Ridge {
  if (core.diagonal) return diagonalOf(gramOf(kernels, core)).map((energy) => damping.ridgeAt(energy));
  const { left, right, cols } = core;
  const [before, after] = [false, true].map((onRight) => damping.ridgeFor(bondGram(kernels, core, onRight)).data);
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
function penaltyOf(kernels: Kernels, damping: Damping, chain: Chain): number {
  if (chain[0].diagonal)
    return damping.penaltyOf(
      chain
        .map((core) => diagonalOf(gramOf(kernels, core)))
        .reduce((all, own) => all.map((value, r) => value * own[r])),
    );
  let penalty = 0;
  for (let mode = 0; mode < chain.length; mode++) {
    chain = focusOn(kernels, chain, mode, mode > 0 ? mode - 1 : undefined);
    penalty += damping.penaltyOf(symmetricEigen(bondGram(kernels, chain[mode], true)).values) / 2;
  }
  return penalty;
}

/** Exact sweeps, judged by what they lower: the residual plus the penalty. */
async function dampedSweeps(problem: Problem, damping: Damping): Promise<Outcome> {
  const { kernels, source } = problem;
  let ridge: Ridge = 0;
  const exact = exactUpdater(problem, rightSidesOf(problem), () => ridge);
  const errors = new WeakMap<Chain, number>();
  let error = 1;
  const updater: Updater = {
    ...exact,
    solve(chain, mode) {
      ridge = ridgeOn(kernels, damping, chain[mode]);
      return exact.solve(chain, mode);
    },
    judge: {
      isEstimate: false,
      async check(chain) {
        errors.set(chain, (error = await exact.judge.check(chain)));
        return Math.sqrt(error ** 2 + penaltyOf(kernels, damping, chain) / (source.energy || 1));
      },
    },
    readsCore: true,
    extrapolates: true,
    judgesPenalty: true,
  };
  const record: Problem['record'] = (entry) => problem.record({ ...entry, relativeError: error });
  const outcome = await alternate({ ...problem, record }, updater);
  return { ...outcome, error: errors.get(outcome.chain) };
}

export async function completeChain(problem: Problem): Promise<Outcome> {
  if (!canComplete(problem)) return { ...(await fitBySwitching(problem)), method: undefined };
  const { model, ...rest } = await complete<Chain>(problem, {
    widths: problem.sliceShapes.map(widthOf),
    algebra: chainAlgebra,
    innerProduct: (a, b) => innerProduct(problem.kernels, a, b),
    async sweep(stage, from, damping) {
      const start = async () => (from ? { chain: from, fitted: true } : problem.startOn(own));
      const own: Problem = { ...problem, ...stage, start };
      const { chain, converged, error } = await (damping ? dampedSweeps(own, damping) : fitBySwitching(own));
      return { model: chain, converged, error };
    },
  });
  return { chain: model, ...rest };
}
