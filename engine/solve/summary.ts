// What a report says of the plan behind it.
import type { Report } from '../model/report';
import type { ModelKind } from '../model/structure';
import { counted } from '../support/text';
import type { Source } from '../tensor/source';
import type { FitOptions } from './options';
import type { Plan } from './plan';

export function openingWarnings(
  kind: ModelKind,
  { request }: Plan,
  asked: FitOptions['rank'] = 1,
  { gaps }: Source,
): string[] {
  const used = [request.rank].flat();
  const warnings = [];
  if (used.some((bond, n) => bond < (typeof asked === 'number' ? asked : asked[n])))
    warnings.push(
      `the ${kind === 'tt' ? "train's " : ''}ranks were lowered to ${used.join(', ')}, the most that this shape can use`,
    );
  if (gaps) {
    const missing = counted(gaps.missing, 'entry is', 'entries are');
    warnings.push(`${missing} missing; the fit and its error cover the other entries only`);
  }
  return warnings;
}

type ReportedSettings = Pick<
  Report,
  'samples' | 'sketchSize' | 'init' | 'ridge' | 'tolerance' | 'seed' | 'targetError' | 'nonnegative' | 'fixedModes'
>;

/** `start` is the name of the start, or `model` for the caller's own. */
export function reportedSettings(
  { method, settings }: Plan,
  start: string,
  fixedModes: readonly number[],
): ReportedSettings {
  return {
    samples: method.sampled ? settings.samples : null,
    sketchSize: method.sketched ? settings.sketchSize : null,
    init: method.direct ? method.name : start,
    ridge: settings.ridge,
    tolerance: settings.tolerance,
    seed: settings.seed,
    ...(settings.targetError !== undefined && { targetError: settings.targetError }),
    ...(settings.nonnegative && { nonnegative: true }),
    ...(fixedModes.length > 0 && { fixedModes: [...fixedModes] }),
  };
}
