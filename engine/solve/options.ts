import { BACKEND_CHOICES, type BackendChoice } from '../backend/select';
import { FAMILIES } from '../model/families';
import type { Parameters } from '../model/parameters';
import type { LossName } from '../model/report';
import type { ModelKind } from '../model/structure';
import { OptionError } from '../support/errors';
import { checkByTable, numberOption, type OptionTable } from '../support/option-table';
import {
  abortSignal,
  anyFunction,
  anySeed,
  expecting,
  isWholeNumber,
  nonNegativeNumber,
  oneOf,
  trueOrFalse,
  wholeNumber,
} from '../support/options';
import { parseNumbers, parseRank } from '../support/parse';
import type { Progress } from '../support/progress';
import type { Weighing } from '../tensor/weighing';
import { WEIGHT_OPTIONS, type WeightOptions } from '../tensor/weighing/options';
import { CONSTRAINT_OPTIONS, type ConstraintOptions } from './constraints';
import { LOSSES } from './losses';
import { type MethodName, SOLVERS, type StartName } from './solvers';

export interface QueueOptions {
  /**
   * A redis:// or rediss:// URL. Its `polyad worker` processes then make the passes of a fit, whose tensor must stay on
   * disk, or the runs of a sweep, whose input must be a path.
   */
  queue?: string;
  /** This machine's path of the workers' --data-root, if they have the files under another path. */
  dataRoot?: string;
  /** Seconds to wait for a worker, or for a Redis that has gone. Default: 5 for the first worker, and then 30. */
  wait?: number;
}

export interface FitOptions extends QueueOptions, ConstraintOptions, WeightOptions {
  /** CP: the number of components. Ring: one bond, or the bond after each mode. Train: one bond, or N − 1. Tucker: one number, or one for each mode. */
  rank?: number | readonly number[];
  /** In place of `rank`, for any model but CP: the relative error that the ranks are chosen for. */
  targetError?: number;
  /** Default `auto`, which chooses from the size and kind of the data. The report names the method that ran. */
  method?: 'auto' | MethodName;
  /** Rows drawn for each least squares solve, the paper's J₂. */
  samples?: number | null;
  /** Rows of the recursive sketch of `es`, the paper's J₁. */
  sketchSize?: number | null;
  /** The most sweeps of a run. Default 500. It never changes the shrinkage; under 10, `auto` makes one quick run of data without gaps. */
  iterations?: number;
  /** Stop once the error falls by less than this fraction of itself per sweep. 0 never stops early. */
  tolerance?: number;
  /** The name of a start, or a model of the same shape and rank. */
  init?: StartName | Parameters;
  /** Added to the diagonal of each solve's normal equations, in which the other factors are normalised. */
  ridge?: number;
  /** CP and Tucker: keeps the factors, and the weights or the core, from going below 0. */
  nonnegative?: boolean;
  /** CP only. What the fit minimises, for counts, stray entries, or yes-or-no or positive data. Default: `gaussian`, least squares. */
  loss?: LossName;
  /** @internal The `weights`, once they have met the data. The tensor that is fitted is then its `data`. */
  weighing?: Partial<Weighing>;
  /** Modes whose factors or cores stay as the `init` model has them. */
  fixedModes?: readonly number[];
  /** How many runs to make, with seeds `seed`, `seed` + 1, …. The best is kept. By default `auto` makes several where they are cheap. */
  restarts?: number;
  /**
   * Whether a run that has converged looks in its residual for a component that it missed, and tries that in place of
   * its weakest. Default: true for `auto`, unless `init` is a model.
   */
  exchange?: boolean;
  /**
   * Also fits the data without this share of its observed entries, at most 0.5, and reports that fit's `holdoutError`
   * on them.
   */
  holdout?: number;
  /** For a function tensor: the most entries to compute, checks included. */
  maxCalls?: number;
  /** Reads a whole tensor on disk, or computes a whole function tensor, for an exact final error. */
  exactError?: boolean;
  /** Default: a random one, which the report gives. */
  seed?: number;
  /** What does the arithmetic. Default `auto`: the native addon if it loads, and else TensorFlow.js. */
  backend?: BackendChoice;
  /** Threads of the native backend: by default one for each core, up to 16. The result does not depend on it. */
  threads?: number;
  /** Cancels the run, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called after each sweep, and twice a second during longer steps. */
  onProgress?: (progress: Progress) => void;
}

const MOST_THREADS = 1024;

function isParameters(value: unknown): boolean {
  return (
    typeof value === 'object' &&
    value !== null &&
    ('cores' in value || ('factors' in value && ('weights' in value || 'core' in value)))
  );
}

/** A report holds null for a size that its method did not use, and can be passed back as it is. */
const sizeOrNull = expecting('a whole number of at least 1', (value) => value === null || isWholeNumber(value, 1));

/** The options that a kind of model takes. */
export function fitOptionTable(kind: ModelKind): OptionTable {
  const { listsRanks, rankHelp } = FAMILIES[kind];
  const { methods, starts } = SOLVERS[kind];
  const names = (rows: readonly { name: string }[]) => rows.map(({ name }) => name);
  const isRank = (value: unknown) => isWholeNumber(value, 1);
  const table: OptionTable = {
    rank: {
      argument: 'rank',
      help: rankHelp,
      parse: parseRank,
      check: expecting(
        `a whole number of at least 1${listsRanks ? ', or a list of them' : ''}`,
        (value) => isRank(value) || (Array.isArray(value) && Array.from(value).every(isRank)),
      ),
    },
    targetError: numberOption(
      'error',
      'in place of the rank: the relative error to choose it for',
      expecting(
        'a number from 1e-7 to 1, or from 1e-13 for a function',
        (value) => typeof value === 'number' && value >= 1e-13 && value <= 1,
      ),
    ),
    method: {
      argument: 'name',
      help: 'by default, chosen from the size and kind of the data',
      choices: methods,
      check: oneOf(['auto', ...names(methods)]),
    },
    samples: numberOption('count', 'rows drawn for each solve', sizeOrNull),
    sketchSize: numberOption('rows', 'rows of the recursive sketch of es', sizeOrNull),
    iterations: numberOption('count', 'the most sweeps', wholeNumber(1)),
    tolerance: numberOption('fraction', 'stop when a sweep gains less; 0 never stops early', nonNegativeNumber),
    init: {
      argument: 'start',
      help: 'how the first model is made',
      choices: starts,
      check: expecting(
        `${names(starts).join(', ')} or a model`,
        (value) => names(starts).includes(value as string) || isParameters(value),
      ),
    },
    ridge: numberOption('amount', 'added to the diagonal of each solve', nonNegativeNumber),
    restarts: numberOption('count', 'make this many runs, and keep the best', wholeNumber(1)),
    exchange: { help: 'look in the residual for a missed component, as auto does', check: trueOrFalse },
    holdout: numberOption(
      'share',
      'also fit without this share of the entries, and report the error on them',
      expecting('a number above 0, and at most 0.5', (value) => typeof value === 'number' && value > 0 && value <= 0.5),
    ),
    nonnegative: { help: 'keep the factors from going below 0', check: trueOrFalse },
    ...CONSTRAINT_OPTIONS,
    loss: {
      argument: 'name',
      help: 'what the fit minimises; by default, the squared error',
      choices: Object.entries(LOSSES).map(([name, { help }]) => ({ name, summary: help })),
      check: oneOf(Object.keys(LOSSES)),
    },
    ...WEIGHT_OPTIONS,
    fixedModes: {
      argument: 'modes',
      help: 'keep these as the starting model has them: 0,2',
      parse: parseNumbers,
      check: expecting(
        'a list of modes, counted from 0',
        (value) => Array.isArray(value) && value.every((mode) => isWholeNumber(mode, 0)),
      ),
    },
    exactError: { help: 'read all of a file on disk for the final error', check: trueOrFalse },
    seed: numberOption('number', 'repeats a run exactly', anySeed),
    backend: {
      argument: 'name',
      help: `what does the arithmetic: ${BACKEND_CHOICES.join(', ')}`,
      choices: BACKEND_CHOICES.filter((name) => name !== 'auto').map((name) => ({ name })),
      check: oneOf(BACKEND_CHOICES),
    },
    threads: numberOption('count', 'threads of the native backend', wholeNumber(1, MOST_THREADS)),
    // These are checked where the queue is used, which the extension never does.
    ...Object.fromEntries(['queue', 'dataRoot', 'wait'].map((name) => [name, { check() {} }])),
    maxCalls: { check: wholeNumber(1) },
    signal: { check: abortSignal },
    onProgress: { check: anyFunction },
  };
  for (const name of SOLVERS[kind].lacks) delete table[name];
  return table;
}

export function checkFitOptions(kind: ModelKind, options: FitOptions): void {
  // A report holds 0 or null for what its model has no use for, and can be passed back as it is.
  const unused = SOLVERS[kind].lacks.filter((name) => [0, null].includes((options as Record<string, number>)?.[name]));
  checkByTable(kind, options?.weighing ? { ...options, weighing: undefined } : (options ?? {}), {
    ...fitOptionTable(kind),
    ...Object.fromEntries(unused.map((name) => [name, { check() {} }])),
  });
  const { rank, targetError, fixedModes, init } = options ?? {};
  if (rank === undefined && targetError === undefined) throw new OptionError('rank', 'is required');
  if (rank !== undefined && targetError !== undefined)
    throw new OptionError('targetError', 'takes the place of the rank; give only one of them');
  if (targetError !== undefined && typeof init === 'object')
    throw new OptionError('init', 'must name a start with a target error: a model has only one rank');
  if (fixedModes?.length && typeof init !== 'object')
    throw new OptionError('fixedModes', 'needs a model to start from, which holds their values');
}
