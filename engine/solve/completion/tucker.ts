// The shrinkage path for a Tucker model, whose shrunk directions are those of each mode of its core.
import type { Kernels } from '../../backend/backend';
import { symmetricEigen } from '../../linalg/eigen';
import { combine, sum } from '../../linalg/matrix';
import { coreTimes, ranksOf, sliceGram, type Tucker } from '../../model/tucker';
import type { Outcome } from '../results';
import { type CorePenalty, fitTuckerByAls } from '../tucker/als';
import type { TuckerProblem } from '../tucker/problem';
import { canComplete, complete } from './path';
import type { Shrinkage } from './shrinkage';

/** Each mode gives an equal share. */
function corePenalty(kernels: Kernels, shrinkage: Shrinkage): CorePenalty {
  const gramsOf = (model: Tucker) => model.factors.map((_, mode) => sliceGram(kernels, model, mode));
  return {
    of: (model) =>
      sum(gramsOf(model).map((gram) => shrinkage.penaltyOf(symmetricEigen(gram).values))) / model.factors.length,
    boundAt(model) {
      const ridges = gramsOf(model).map((gram) => shrinkage.ridgeFor(gram));
      return (core) =>
        ridges.reduce<Float64Array>(
          (total, ridge, mode) =>
            combine(total, 1 / ridges.length, coreTimes(kernels, core, ranksOf(model), mode, ridge), total),
          new Float64Array(core.length),
        );
    },
  };
}

/** A model that the caller gave is only continued. */
export function completeTucker(problem: TuckerProblem): Promise<Outcome<Tucker>> {
  const { kernels, ranks } = problem;
  if (problem.given || !canComplete(problem)) return fitTuckerByAls(problem);
  return complete<Tucker>(problem, {
    widths: ranks,
    sweep(stage, from, shrinkage) {
      const start = async () => from ?? problem.start(stage.source);
      return fitTuckerByAls({ ...problem, ...stage, start }, shrinkage && corePenalty(kernels, shrinkage));
    },
  });
}
