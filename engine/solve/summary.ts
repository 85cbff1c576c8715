// What a report says of the plan behind it.
import type { Rank } from '../model/families/family';
import type { Report } from '../model/report';
import type { ModelKind } from '../model/structure';
import { counted } from '../support/text';
import { accessOf } from '../tensor/access';
import type { Source } from '../tensor/source';
import type { Tensor } from '../tensor/tensor';
import { optionsOf } from './constraints';
import type { FitOptions } from './options';
import { oversizeWarnings } from './oversize';
import type { Plan } from './plan';
import type { BestAttempt } from './restarts';

export function openingWarnings(
  kind: ModelKind,
  { request, settings }: Plan,
  asked: FitOptions['rank'] = 1,
  reached: Rank,
  source: Source,
): string[] {
  const used = [request.rank].flat();
  const { gaps } = source;
  const ofRank = oversizeWarnings(kind, reached, source, settings);
  if (used.some((bond, n) => bond < (typeof asked === 'number' ? asked : asked[n])))
    ofRank.unshift(
      `the ${kind === 'tt' ? "train's " : ''}ranks were lowered to ${used.join(', ')}, the most that this shape can use`,
    );
  const warnings = ofRank.length > 0 ? [ofRank.join('; ')] : [];
  if (gaps) {
    const missing = counted(gaps.missing, 'entry is', 'entries are');
    warnings.push(`${missing} missing; the fit and its error cover the other entries only`);
  }
  return warnings;
}

/** Hidden entries that are missed by this many times the noise show that the gaps are guesswork. */
const OVERFITTED = { ratio: 1.5, fromError: 1e-3, mostAbsorbed: 0.3 };

export const sawOnlyZeros = ({ calls, energy }: Source): boolean => energy === undefined && calls?.sawNonzero === false;

export function closingWarnings(
  { error, fill, agreed, restartErrors }: BestAttempt,
  source: Source,
  parameters: number,
): string[] {
  const { gaps } = source;
  if (sawOnlyZeros(source))
    return [
      'every entry that was computed is zero, so the model is zero and its error means nothing; if the function is not zero everywhere, give functionTensor some "points" where it is not',
    ];
  if (!fill) return [];
  const shown = (value: number) => value.toPrecision(2);
  // Even a sound fit absorbs one entry's noise with each parameter.
  const noise = error / Math.sqrt(1 - Math.min(OVERFITTED.mostAbsorbed, parameters / gaps!.observed));
  if (fill.error > Math.max(OVERFITTED.fromError, OVERFITTED.ratio * noise))
    return [
      `the model's error is ${shown(fill.error)} on observed entries that were hidden from it, against ${shown(error)} on the others, so the gaps are filled poorly; try a lower rank`,
    ];
  if (agreed === 1 && restartErrors.length > 2 && gaps!.missing > gaps!.observed)
    return [
      `no two of ${restartErrors.length} starts agreed, so a better model may exist; try more restarts or a lower rank`,
    ];
  return [];
}

export function reportedSearch({ restartErrors, bestRestart, agreed, fill, scores }: BestAttempt): Partial<Report> {
  return {
    ...scores,
    ...(restartErrors.length > 1 && { restarts: restartErrors.length, restartErrors, bestRestart, agreed }),
    ...(fill && { fillError: fill.error, shrinkage: fill.shrinkage }),
  };
}

type ReportedSettings = Pick<
  Report,
  | 'samples'
  | 'sketchSize'
  | 'init'
  | 'ridge'
  | 'tolerance'
  | 'seed'
  | 'targetError'
  | 'maxCalls'
  | 'iterationLimit'
  | 'nonnegative'
  | 'loss'
  | 'fixedModes'
>;

/** `start` is the name of the start, or `model` for the caller's own. */
export function reportedSettings(
  { method, settings }: Plan,
  start: string,
  { fixedModes = [], nonnegative, iterations }: FitOptions,
): ReportedSettings {
  const others = Object.fromEntries(Object.entries(settings.demands).filter(([name]) => name !== 'nonnegativeModes'));
  return {
    samples: method.sampled ? settings.samples : null,
    sketchSize: method.sketched ? settings.sketchSize : null,
    init: method.direct ? method.name : start,
    ridge: settings.ridge,
    tolerance: settings.tolerance,
    seed: settings.seed,
    ...(settings.targetError !== undefined && { targetError: settings.targetError }),
    ...(iterations !== undefined && { iterationLimit: iterations }),
    ...(settings.maxCalls && { maxCalls: settings.maxCalls }),
    ...optionsOf(nonnegative ? others : settings.demands),
    ...(nonnegative && { nonnegative }),
    ...(method.loss && { loss: method.loss }),
    ...(fixedModes.length > 0 && { fixedModes: [...fixedModes] }),
  };
}

/** What a report says of the data. */
export function reportedData(tensor: Tensor): Pick<Report, 'reading' | 'preparation' | 'listed'> {
  const { reading, preparation } = tensor;
  const { listed } = accessOf(tensor);
  return { ...(reading && { reading }), ...(preparation.length > 0 && { preparation }), ...(listed && { listed }) };
}
