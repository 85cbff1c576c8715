import { MODEL_KINDS, type ModelKind } from '../model/structure';
import { OptionError } from '../support/errors';
import { oneOf, wholeNumber } from '../support/options';
import { checkFitOptions, type FitOptions } from './options';
import type { StartName } from './solvers';

/** The options of a fit that decide its result and are the same for every run of a sweep. */
export const RUN_SETTINGS = [
  'method',
  'samples',
  'sketchSize',
  'iterations',
  'tolerance',
  'init',
  'ridge',
  'nonnegative',
  'nonnegativeModes',
  'unimodalModes',
  'smooth',
  'sparsity',
  'loss',
  'holdout',
  'exactError',
  'backend',
] as const;

export type RunSettings = Pick<FitOptions, Exclude<(typeof RUN_SETTINGS)[number], 'init'>> & { init?: StartName };

/** Only the settings that are set, and not those set to what leaving them out means. */
export function settingsIn(options: RunSettings): RunSettings {
  const isSet = (value: unknown) =>
    value !== undefined && value !== null && ![false, 'auto', 'gaussian'].includes(value as string);
  return Object.fromEntries(RUN_SETTINGS.filter((name) => isSet(options[name])).map((name) => [name, options[name]]));
}

/** Checks one run of a sweep. */
export function checkRun(
  model: ModelKind,
  options: RunSettings,
  run: Pick<FitOptions, 'seed' | 'threads'> & { rank: number },
): void {
  oneOf(MODEL_KINDS)('model', model);
  wholeNumber(1)('rank', run.rank);
  if (typeof options.init === 'object')
    throw new OptionError('init', 'must name a start in a sweep: a model has only one rank');
  checkFitOptions(model, { ...Object.fromEntries(RUN_SETTINGS.map((name) => [name, options[name]])), ...run });
}
