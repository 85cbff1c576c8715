// The ladder for a Tucker model, whose damped directions are those of each mode of its core.
import type { Kernels } from '../../backend/backend';
import { symmetricEigen } from '../../linalg/eigen';
import { combine, dot, sum } from '../../linalg/matrix';
import { tuckerAlgebra } from '../../model/families/tucker';
import { coreTimes, ranksOf, sliceGram, type Tucker, tuckerTimes } from '../../model/tucker';
import { multiplyModes } from '../../tensor/block';
import { type CorePenalty, fitTuckerByAls } from '../tucker/als';
import type { Rated, TuckerOutcome, TuckerProblem } from '../tucker/problem';
import type { Damping } from './damping';
import { canComplete, complete } from './ladder';

/** Each mode gives an equal share. */
function corePenalty(kernels: Kernels, damping: Damping): CorePenalty {
  const gramsOf = (model: Tucker) => model.factors.map((_, mode) => sliceGram(kernels, model, mode));
  return {
    of: (model) =>
      sum(gramsOf(model).map((gram) => damping.penaltyOf(symmetricEigen(gram).values))) / model.factors.length,
    boundAt(model) {
      const ridges = gramsOf(model).map((gram) => damping.ridgeFor(gram));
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
export function completeTucker(problem: TuckerProblem): Promise<TuckerOutcome> {
  const { kernels, ranks, finish } = problem;
  if (problem.given || !canComplete(problem)) return fitTuckerByAls(problem);
  return complete<Tucker>(problem, {
    widths: ranks,
    algebra: tuckerAlgebra,
    innerProduct(a, b) {
      const overlaps = a.factors.map((factor, mode) => kernels.crossProduct(factor, b.factors[mode]));
      return dot(multiplyModes(kernels, a.core, ranks, overlaps), b.core);
    },
    sweep(stage, from, damping) {
      const rescaled = ({ model, error }: Rated) => ({
        model: tuckerTimes(model, problem.source.scale / stage.source.scale),
        error,
      });
      const start = async () => from ?? problem.start(stage.source);
      const own = { ...problem, ...stage, start, finish: finish && ((rated: Rated) => finish(rescaled(rated))) };
      return fitTuckerByAls(own, damping && corePenalty(kernels, damping));
    },
  });
}
