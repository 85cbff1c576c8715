import type { LoadOptions } from '../io/options';
import { MODEL_KINDS, type ModelKind } from '../model/structure';
import type { QueueOptions } from '../solve/options';
import { checkRun, RUN_SETTINGS, type RunSettings } from '../solve/run-settings';
import { OptionError } from '../support/errors';
import { checkByTable, numberOption, type OptionTable } from '../support/option-table';
import { abortSignal, anyFunction, anySeed, expecting, isWholeNumber, oneOf, wholeNumber } from '../support/options';
import { parseRanks } from '../support/parse';
import type { Progress } from '../support/progress';
import { WEIGHT_OPTIONS, type WeightOptions } from '../tensor/weighing/options';
import { checkQueueOptions, PATH_CHECK, queueOptionTable } from './queue-options';

/** Where the command and the editor keep a sweep's runs. */
export const DEFAULT_SWEEP_FOLDER = 'polyad-sweeps';

/** Where a rank sweep stands. */
export interface SweepProgress {
  /** Runs that are done, of which `resumed` were found on disk. */
  finished: number;
  resumed: number;
  total: number;
  /** `diagnostics` comes once all the runs are done. */
  phase: 'runs' | 'diagnostics';
  /** The earliest run that is under way in this process, if there is one. */
  current?: { rank: number; seed: number; progress: Progress };
  seconds: number;
}

export interface SweepOptions extends RunSettings, QueueOptions, WeightOptions {
  /** The ranks to try. For a ring or a train, each is the size of every bond; for Tucker, the rank of every mode. */
  ranks: readonly number[];
  /** Default `cp`. */
  model?: ModelKind;
  /** Runs for each rank, with seeds `seed`, `seed` + 1, …. Default 5. */
  restarts?: number;
  /** Default 1, so that the same call finds the runs that it has kept. */
  seed?: number;
  /** Threads of the native backend. The result does not depend on it. */
  threads?: number;
  /** Keeps each finished run under this folder, and resumes from those that are there. */
  folder?: string;
  /** How to read the input, if that is a path. */
  load?: LoadOptions;
  /** Cancels the sweep, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called as each run goes on, and when it ends. */
  onProgress?: (progress: SweepProgress) => void;
  /** Told at once what the result's warnings will say, such as that Redis has gone. */
  onWarning?: (message: string) => void;
}

/** @internal */
export const DEFAULT_RESTARTS = 5;
const MOST_RUNS = 100_000;

/** @internal The options of a sweep, but for those that it passes on to its fits. */
export function sweepOptionTable(): OptionTable {
  return {
    ranks: {
      argument: 'list',
      help: 'the ranks to try: 1-8, or 2,4,6-10',
      parse: parseRanks,
      check: expecting(
        'a list of whole numbers of at least 1',
        (value) =>
          Array.isArray(value) && value.length > 0 && Array.from(value).every((rank) => isWholeNumber(rank, 1)),
      ),
    },
    model: { argument: 'kind', help: `${MODEL_KINDS.join(', ')} (default: cp)`, check: oneOf(MODEL_KINDS) },
    restarts: numberOption('count', `runs for each rank (default: ${DEFAULT_RESTARTS})`, wholeNumber(1)),
    seed: numberOption('number', "the first restart's seed (default: 1)", anySeed),
    folder: { argument: 'folder', help: 'keep finished runs here, and resume from them', check: PATH_CHECK },
    ...WEIGHT_OPTIONS,
    load: { check: expecting('the options of load', (value) => typeof value === 'object' && value !== null) },
    ...queueOptionTable('make the runs'),
    signal: { check: abortSignal },
    onProgress: { check: anyFunction },
    onWarning: { check: anyFunction },
  };
}

/** @internal */
export function checkSweepOptions(options: SweepOptions): void {
  const checkedByTheFit = Object.fromEntries([...RUN_SETTINGS, 'threads'].map((name) => [name, { check() {} }]));
  checkByTable('sweep', options ?? {}, { ...sweepOptionTable(), ...checkedByTheFit });
  if (options?.ranks === undefined) throw new OptionError('ranks', 'is required');
  const { ranks, model = 'cp', restarts = DEFAULT_RESTARTS, seed, threads } = options;

  if (ranks.length * restarts > MOST_RUNS)
    throw new OptionError('restarts', `times the number of ranks must be at most ${MOST_RUNS}`);
  checkQueueOptions('sweep', options);
  checkRun(model, options, { rank: ranks[0], seed, threads });
}
