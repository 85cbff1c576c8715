// Exchanges for Tucker, which gives up a direction of each mode.
import { symmetricEigen } from '../../linalg/eigen';
import { firstColumns, product, withColumn } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { tuckerAlgebra } from '../../model/families/tucker';
import { coreTimes, ranksOf, sliceGram, type Tucker, TuckerDesign } from '../../model/tucker';
import { allIndices, offsetsOf, stridesOf } from '../../tensor/indices';
import type { Outcome } from '../results';
import type { Task } from '../task';
import { truncatedModes, withFactor } from '../tucker/problem';
import type { RankOne } from './missed-term';
import { fitWithExchanges, inResidual, USUAL_THRESHOLD } from './search';

/** Every mode that can grows by one to hold the term, and is then cut back to its strongest directions. */
function withDirection({ kernels, settings }: Task, model: Tucker, { vectors, weight }: RankOne): Tucker {
  const [ranks, random] = [ranksOf(model), new Random(settings.seed, 'exchange')];
  const sizes = ranks.map((rank) => rank + 1);
  const core = new Float64Array(product(sizes)).fill(weight, -1);
  offsetsOf(allIndices(ranks), stridesOf(sizes, 'C')).forEach((offset, at) => (core[offset] = model.core[at]));
  const factors = model.factors.map((factor, mode) => withColumn(factor, vectors[mode]));
  let grown: Tucker = { core, factors };
  for (const [mode, factor] of factors.entries()) {
    if (factor.cols <= factor.rows) grown = withFactor(kernels, grown, mode, factor, random);
    else {
      // A mode that keeps all its directions already spans the term.
      const own = model.factors[mode];
      const core = coreTimes(kernels, grown.core, ranksOf(grown), mode, kernels.crossProduct(factor, own));
      grown = { core, factors: grown.factors.with(mode, own) };
    }
  }
  for (const mode of truncatedModes(model)) {
    const kept = firstColumns(symmetricEigen(sliceGram(kernels, grown, mode)).vectors, ranks[mode]);
    grown = {
      core: coreTimes(kernels, grown.core, ranksOf(grown), mode, kept),
      factors: grown.factors.with(mode, kernels.multiply(grown.factors[mode], kept)),
    };
  }
  return grown;
}

/** `fit` makes the run, or goes on from a model. */
export function fitTuckerWithExchanges(
  task: Task,
  fit: (stage: Task, from?: Tucker) => Promise<Outcome<Tucker>>,
  isSampled: boolean,
): Promise<Outcome<Tucker>> {
  const { kernels } = task;
  const weakestOf = (model: Tucker, mode: number) => symmetricEigen(sliceGram(kernels, model, mode)).values.at(-1)!;
  return fitWithExchanges<Tucker>(task, {
    first: fit,
    retry: (stage, model, term) => fit(stage, withDirection(task, model, term)),
    ...inResidual<Tucker>(task, isSampled, {
      factored: (model) => ({
        algebra: tuckerAlgebra(model),
        factors: model.factors,
        design: (factors, mode, indices) => new TuckerDesign(kernels, factors, mode).rows(model.core, indices),
      }),
      thresholdFor: (model) =>
        USUAL_THRESHOLD * Math.min(...truncatedModes(model).map((mode) => weakestOf(model, mode))),
    }),
  });
}
