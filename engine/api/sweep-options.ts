import type { LoadOptions } from '../io/options';
import { MODEL_KINDS, type ModelKind } from '../model/structure';
import { parseQueueUrl, QUEUE_HELP } from '../queue/address';
import { checkRun, RUN_SETTINGS, type RunSettings } from '../solve/run-settings';
import { OptionError } from '../support/errors';
import { checkByTable, numberOption, type OptionTable } from '../support/option-table';
import { abortSignal, anyFunction, anySeed, expecting, isWholeNumber, oneOf, wholeNumber } from '../support/options';
import { parseRanks } from '../support/parse';
import type { Progress } from '../support/progress';

/** Where the command and the editor keep a sweep's runs. */
export const DEFAULT_SWEEP_FOLDER = 'polyad-sweeps';

export interface SweepProgress {
  /** Runs that are done, of which `resumed` were found on disk. */
  finished: number;
  resumed: number;
  total: number;
  /** `diagnostics` comes once all the runs are done. */
  phase: 'runs' | 'diagnostics';
  /** The run under way in this process, if there is one. */
  current?: { rank: number; seed: number; progress: Progress };
  seconds: number;
}

export interface SweepOptions extends RunSettings {
  /** The ranks to try. For a ring or a train, each is the size of every bond; for Tucker, the rank of every mode. */
  ranks: readonly number[];
  /** Default `cp`. */
  model?: ModelKind;
  /** Runs for each rank, with seeds `seed`, `seed` + 1, …. Default 5. */
  restarts?: number;
  /** Default 1, so that the same call finds the runs that it has kept. */
  seed?: number;
  threads?: number;
  /** Keeps each finished run under this folder, and resumes from those that are there. */
  folder?: string;
  /** How to read the input, if that is a path. */
  load?: LoadOptions;
  /** A redis:// or rediss:// URL. The runs are then made by `polyad worker` processes, and the input must be a path. */
  queue?: string;
  /** This machine's path of the workers' --data-root, if they have the files under another path. */
  dataRoot?: string;
  /** Seconds to wait for a worker, or for a Redis that has gone. Default: 5 for the first worker, and then 30. */
  wait?: number;
  /** Cancels the sweep, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  onProgress?: (progress: SweepProgress) => void;
  /** Told at once what the result's warnings will say, such as that Redis has gone. */
  onWarning?: (message: string) => void;
}

/** @internal */
export const DEFAULT_RESTARTS = 5;
const MOST_RUNS = 100_000;

/** @internal The options of a sweep, but for those that it passes on to its fits. */
export function sweepOptionTable(): OptionTable {
  const path = expecting('a path', (value) => typeof value === 'string' && value !== '');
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
    folder: { argument: 'folder', help: 'keep finished runs here, and resume from them', check: path },
    load: { check: expecting('the options of load', (value) => typeof value === 'object' && value !== null) },
    queue: {
      argument: 'url',
      help: `let "polyad worker" processes make the runs: ${QUEUE_HELP}`,
      check: (_, value) => void parseQueueUrl(value),
    },
    dataRoot: {
      argument: 'folder',
      help: "this machine's path of the workers' --data-root, if it is another",
      check: path,
    },
    wait: numberOption(
      'seconds',
      'for a worker, or for a Redis that has gone (default: 5 at first, then 30)',
      expecting('a number of seconds of at least 2', (value) => typeof value === 'number' && value >= 2),
    ),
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
  const { ranks, model = 'cp', restarts = DEFAULT_RESTARTS, seed, threads, queue } = options;

  if (ranks.length * restarts > MOST_RUNS)
    throw new OptionError('restarts', `times the number of ranks must be at most ${MOST_RUNS}`);
  for (const name of ['dataRoot', 'wait'] as const)
    if (options[name] !== undefined && queue === undefined) throw new OptionError(name, 'applies only with a queue');
  checkRun(model, options, { rank: ranks[0], seed, threads });
}
