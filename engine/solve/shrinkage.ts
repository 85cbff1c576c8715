// Exact sweeps with a ridge, judged by what they lower: the residual plus the penalty.
import { diagonalOf, sum } from '../linalg/matrix';
import { type Chain, gramOf } from '../model/chain';
import { termEnergy } from '../model/unfolded';
import { alternate, type Updater } from './alternate';
import { exactUpdater, rightSidesOf } from './exact';
import type { Outcome, Problem } from './problem';

/** A CP component counts as strong from this many times the median weight. */
const STRONG = 3;

/**
 * A plain ridge pays a strong component, such as the data's mean, to split into equal copies, which crowd out the
 * weak ones. So beyond `strong`, a squared weight is penalised only by its logarithm.
 */
const penaltyOf = (square: number, strong: number) =>
  square <= strong ? square : strong * (1 + Math.log(square / strong));

export async function shrunkSweeps(problem: Problem): Promise<Outcome> {
  const { kernels, source, settings } = problem;
  const start = await problem.start();
  const squaresOf = (chain: Chain) =>
    chain.map((core) => diagonalOf(gramOf(kernels, core))).reduce((all, own) => all.map((value, r) => value * own[r]));
  const isCp = start.chain[0].diagonal;
  let squares = isCp && start.fitted ? squaresOf(start.chain) : undefined;
  const strong = (squares && STRONG ** 2 * squares.toSorted()[(squares.length - 1) >> 1]) || Infinity;
  const ridges = () => squares?.map((square) => settings.ridge * Math.min(1, strong / square)) ?? settings.ridge;
  const exact = exactUpdater(problem, rightSidesOf(problem), ridges);

  let error = 1;
  const updater: Updater = {
    ...exact,
    async solve(chain, mode) {
      const core = await exact.solve(chain, mode);
      if (squares) squares = diagonalOf(gramOf(kernels, core!));
      return core;
    },
    judge: {
      isEstimate: false,
      async check(chain) {
        error = await exact.judge.check(chain);
        const penalty = isCp
          ? sum(squaresOf(chain).map((square) => penaltyOf(square, strong)))
          : termEnergy(kernels, chain);
        return Math.sqrt(error ** 2 + (settings.ridge * penalty) / (source.energy || 1));
      },
    },
    extrapolates: true,
    judgesPenalty: true,
  };
  const record: Problem['record'] = (entry) => problem.record({ ...entry, relativeError: error });
  return alternate({ ...problem, leader: undefined, start: async () => start, record }, updater);
}
