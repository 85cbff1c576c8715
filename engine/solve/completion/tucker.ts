// The shrinkage path for a Tucker model, whose shrunk directions are those of each mode of its core.
import { symmetricEigen } from '../../linalg/eigen';
import { combine, product, sum } from '../../linalg/matrix';
import { coreTimes, ranksOf, sliceGram, type Tucker } from '../../model/tucker';
import { usableRanks } from '../../model/families/tucker';
import type { Outcome } from '../results';
import { type CorePenalty, diagonalPart, fitTuckerByAls } from '../tucker/als';
import type { Task } from '../task';
import { hosvd } from '../tucker/hosvd';
import { obliqueModes, type TuckerProblem } from '../tucker/problem';
import { standInTerm } from '../tucker/terms';
import { PASS_TOLERANCE } from '../compression/filling';
import { THRESHOLDS } from '../plan/thresholds';
import { canComplete, complete } from './path';
import { Shrinkage } from './shrinkage';

/** Each mode gives an equal share. The directions of an oblique mode are its components. */
function corePenalty(task: Task, shrinkage: Shrinkage): CorePenalty {
  const [{ kernels }, oblique] = [task, obliqueModes(task)];
  const gramsOf = (model: Tucker) =>
    model.factors.map((_, mode) => {
      const gram = sliceGram(kernels, model, mode);
      return oblique.includes(mode) ? diagonalPart(gram) : gram;
    });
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

/** Constraints take hundreds of sweeps. Where those are dear, most are made on a projection of the data. */
async function fitThroughStandIn(problem: TuckerProblem, penalty?: CorePenalty): Promise<Outcome<Tucker>> {
  const { settings, source, ranks, tally } = problem;
  const wider = usableRanks(
    ranks.map((rank) => 2 * rank),
    source.shape,
  );
  const unseen = { ...problem, record: tally, leader: undefined, warn() {} };
  const standIn = await hosvd({ ...unseen, ranks: wider }, true);
  const { model } = await fitTuckerByAls(unseen, penalty, standInTerm(problem, standIn));
  const tolerance = settings.tolerance && Math.max(settings.tolerance, PASS_TOLERANCE);
  return fitTuckerByAls({ ...problem, settings: { ...settings, tolerance }, start: async () => model }, penalty);
}

/** ALS with the run's ridge, or with shrinkage if the data has gaps. A model that the caller gave is only continued. */
export function completeTucker(problem: TuckerProblem): Promise<Outcome<Tucker>> {
  const { source, settings, constraints, ranks, given } = problem;
  const isDear = source.stream || (source.storage && product(source.shape) > THRESHOLDS.smallTucker);
  const takesStandIn = isDear && constraints.flat().length > 0 && !given && !source.gaps && !problem.weights;
  function sweep(stage: Task, from?: Tucker, shrinkage?: Shrinkage): Promise<Outcome<Tucker>> {
    if (settings.ridge) shrinkage ??= new Shrinkage(stage.source, settings.ridge, Infinity);
    const own = { ...problem, ...stage, start: async () => from ?? problem.start(stage.source) };
    return (takesStandIn ? fitThroughStandIn : fitTuckerByAls)(own, shrinkage && corePenalty(problem, shrinkage));
  }
  return (given && !problem.pilotFill) || !canComplete(problem)
    ? sweep(problem)
    : complete(problem, { widths: ranks, sweep });
}
