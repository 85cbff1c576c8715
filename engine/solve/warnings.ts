// What a finished fit warns of.
import { product, sum } from '../linalg/matrix';
import { FAMILIES } from '../model/families';
import type { Algebra, Rank } from '../model/families/family';
import { counted, formatCount } from '../support/text';
import type { Source } from '../tensor/source';
import { Tensor } from '../tensor/tensor';
import { observedCount } from '../tensor/withhold';
import type { BestRun } from './driver/restarts';
import type { Plan } from './plan';
import { objectiveOf } from './results';
import type { Task } from './task';

/** As `parameterCount` counts them, but for fixed modes, which are not fitted. */
function fittedParameters({ request: { kind }, source, settings }: Plan, rank: Rank): number {
  const fitted = FAMILIES[kind]
    .layout(rank, source.shape)
    .filter(({ axes, mode }) => axes && (mode === undefined || settings.freeModes.includes(mode)));
  return sum(fitted.map((array) => product(array.shape)));
}

function rankWarnings(plan: Plan, rank: Rank): string[] {
  const { request, source, settings } = plan;
  const [asked, usable, warnings] = [request.options.rank ?? 1, [request.rank].flat(), [] as string[]];
  if (usable.some((bond, n) => bond < (typeof asked === 'number' ? asked : asked[n])))
    warnings.push(
      `the ${request.kind === 'tt' ? "train's " : ''}ranks were lowered to ${usable.join(', ')}, the most that this shape can use`,
    );
  const [parameters, observed] = [fittedParameters(plan, rank), observedCount(source)];
  if (parameters > observed) {
    const [which, canShrink] = [source.gaps ? 'observed ' : '', [rank].flat().some((size) => size > 1)];
    const remedy = canShrink ? `; try ${settings.targetError ? 'a larger target error' : 'a lower rank'}` : '';
    warnings.push(
      `the model has ${formatCount(parameters)} parameters for ${counted(observed, `${which}entry`, `${which}entries`)}, so it compresses nothing, and a small error is no sign of structure${remedy}`,
    );
  }
  return warnings.length > 0 ? [warnings.join('; ')] : [];
}

/** Hidden entries that are missed by this many times the noise show that the gaps are guesswork. */
const OVERFITTED = { ratio: 1.5, fromError: 1e-3, mostAbsorbed: 0.3 };

export const sawOnlyZeros = ({ calls, energy }: Source): boolean => energy === undefined && calls?.sawNonzero === false;

function searchWarning(plan: Plan, best: BestRun, rank: Rank): string | undefined {
  const { fill, agreed, restartErrors } = best;
  const { gaps } = plan.source;
  if (sawOnlyZeros(plan.source))
    return 'every entry that was computed is zero, so the model is zero and its error means nothing; if the function is not zero everywhere, give functionTensor some "points" where it is not';
  if (!fill || !gaps) return undefined;
  // Under a loss or weights, hidden entries are judged by the objective's measure.
  const isByObjective = best.statistics || plan.request.weights;
  const error = isByObjective ? objectiveOf(best) : best.error;
  // Even a sound fit absorbs one entry's noise with each parameter.
  const noise = error / Math.sqrt(1 - Math.min(OVERFITTED.mostAbsorbed, fittedParameters(plan, rank) / gaps.observed));
  if (fill.error > Math.max(OVERFITTED.fromError, OVERFITTED.ratio * noise))
    return `the model's ${isByObjective ? 'objective' : 'error'} is ${fill.error.toPrecision(2)} on observed entries that were hidden from it, against ${error.toPrecision(2)} on the others, so the gaps are filled poorly; try a lower rank`;
  if (agreed === 1 && restartErrors.length > 2 && gaps.missing > gaps.observed)
    return `no two of ${restartErrors.length} starts agreed, so a better model may exist; try more restarts or a lower rank`;
}

/** Those that the reader gave during the fit come first, and the verdict on the search last. */
export function warningsOf({ onDisk, warnings: known }: Tensor, plan: Plan, best: BestRun, rank: Rank): string[] {
  const { gaps } = plan.source;
  return [
    ...[...(onDisk?.ledger.warnings ?? [])].filter((warning) => !known.includes(warning)),
    ...rankWarnings(plan, rank),
    gaps &&
      `${counted(gaps.missing, 'entry is', 'entries are')} missing; the fit and its error cover the other entries only`,
    ...best.warnings,
    searchWarning(plan, best, rank),
  ].filter((warning) => warning !== undefined);
}

/** Beyond this ratio of typical sizes, filled values are more likely an artefact than a finding. */
const WILD_FILL = 5;

/** The typical size of the filled values over that of the observed ones, for a model that fits those. */
export function fillRatio({ kernels, source: { gaps, energy } }: Task, model: Algebra): number {
  if (!gaps || !energy) return 0;
  return Math.sqrt((Math.max(0, model.energy(kernels) - energy) / gaps.missing) * (gaps.observed / energy));
}

/** A fit can match the observed entries while its components grow without bound where there are none. */
export function warnOfWildFill(task: Task, ratio: number): void {
  if (!(ratio > WILD_FILL)) return;
  task.warn(
    `the model fills the gaps with values about ${formatCount(Math.round(ratio))} times the size of the observed ones; try restarts, a ridge or a lower rank`,
  );
}
