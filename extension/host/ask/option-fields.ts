// Options are taken from the engine's tables, so that new ones appear by themselves.
import { Command } from 'commander';
import { takesInput } from '../../../cli/input';
import type { Report } from '../../../engine';
import {
  checkFitOptions,
  CP_OPTIONS,
  DEFAULT_ITERATIONS,
  fitOptionTable,
  type ModelKind,
} from '../../../engine/api/tables';
import { OptionError } from '../../../engine/support/errors';
import { optionLabel } from '../../shared/editor-words';
import type { FitRequest } from '../../shared/fit-request';
import { capitalised } from '../../shared/text';

export interface OptionField {
  name: string;
  label: string;
  help: string;
  /** The values to pick from, for an option that is not typed. */
  choices?: { value: string | boolean; summary?: string }[];
  parse(text: string): unknown;
}

function fieldsOf({ options }: Command): OptionField[] {
  return options
    .filter((flag) => !flag.negate)
    .map((flag) => ({
      name: flag.attributeName(),
      label: capitalised(flag.name().replaceAll('-', ' ')),
      help: flag.description,
      choices: flag.isBoolean() ? [{ value: true }, { value: false }] : undefined,
      parse: (text) => (flag.parseArg ? flag.parseArg(text, undefined) : text),
    }));
}

/** The rank has a question of its own, and fixed modes come from a starting model, which the editor does not offer. */
const NOT_OFFERED = ['rank', 'targetError', 'fixedModes'];
/** Its package is not in the extension. */
const ABSENT_BACKEND = 'tfjs-node';

const isRare = (name: string) => name !== 'nonnegative' && CP_OPTIONS.includes(name);

export function fitFields(kind: ModelKind): OptionField[] {
  // Those that few need come last.
  const rows = Object.entries(fitOptionTable(kind)).sort(([a], [b]) => Number(isRare(a)) - Number(isRare(b)));
  return rows.flatMap(([name, { help, argument, parse = (text: string) => text, choices }]) => {
    if (!help || NOT_OFFERED.includes(name)) return [];
    const named = choices
      ?.filter((choice) => choice.name !== ABSENT_BACKEND)
      .map(({ name: value, summary }) => ({ value, summary }));
    return {
      name,
      label: optionLabel(name),
      help: name === 'backend' ? help.split(':')[0] : help,
      choices: argument ? named : [{ value: true }, { value: false }],
      parse,
    };
  });
}

export function readFields(): OptionField[] {
  return fieldsOf(takesInput(new Command()));
}

/** Drops the options that this kind of model does not take, such as another model's method. */
export function withValidOptions({ kind, options }: FitRequest): FitRequest {
  try {
    checkFitOptions(kind, options);
    return { kind, options };
  } catch (error) {
    if (!(error instanceof OptionError) || error.option === 'rank' || !(error.option in options)) throw error;
    const kept = Object.entries(options).filter(([name]) => name !== error.option);
    return withValidOptions({ kind, options: Object.fromEntries(kept) as FitRequest['options'] });
  }
}

/** Null stands for the default. Older files do not give the limit of a run that ended before it. */
function limitOf({ iterationLimit, iterations, converged, warnings }: Report): number | null {
  if (iterationLimit !== undefined) return iterationLimit;
  const endedEarly = converged || warnings.some((warning) => warning.includes('the fit was interrupted'));
  return endedEarly && iterations <= DEFAULT_ITERATIONS ? null : iterations || null;
}

/** The request behind a model that was fitted elsewhere. The backend and the threads belong to that machine. */
export function requestFromReport(report: Report): FitRequest {
  const settings: Record<string, unknown> = {
    ...report,
    backend: null,
    exchange: Boolean(report.exchanges),
    iterations: limitOf(report),
    // A ridge of 0 would turn off the shrinkage that the run chose.
    ridge: report.ridge || report.shrinkage === undefined ? report.ridge : null,
  };
  const given = fitFields(report.model).flatMap(({ name }) =>
    (settings[name] ?? false) === false ? [] : [[name, settings[name]]],
  );
  return withValidOptions({ kind: report.model, options: { ...Object.fromEntries(given), rank: report.rank } });
}

/** The one run that gave the model. A report names only its start, and not those of the other runs. */
export function requestOfKeptRun(report: Report): FitRequest {
  const { restartErrors = [], seed } = report;
  const { bestRestart = restartErrors.indexOf(Math.min(...restartErrors.filter(Number.isFinite))) } = report;
  return requestFromReport({ ...report, restarts: undefined, seed: seed + Math.max(0, bestRestart) });
}

/** The request with the report's constraints. Those give modes by number, which holds after the modes were renamed. */
export function withModesOf(report: Report, { kind, options }: FitRequest): FitRequest {
  const recorded = Object.entries(report).filter(([name]) => CP_OPTIONS.includes(name) && name in options);
  return { kind, options: { ...options, ...Object.fromEntries(recorded) } };
}
