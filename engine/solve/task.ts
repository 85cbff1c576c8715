// What every method is given, whatever its model.
import type { Numbers } from '../model/families/family';
import type { HistoryEntry, Report } from '../model/report';
import type { Context, Source } from '../tensor/source';
import { Tensor } from '../tensor/tensor';
import type { Weights } from '../tensor/weights';
import type { ConstraintAmounts } from './constraints';
import type { Constraints } from './constraints/penalties';
import type { Batch } from './driver/batch';
import { Memo } from './memo';
import type { Run, Score } from './results';

/** The options, checked, with every default filled in. */
export interface Settings {
  samples: number;
  sketchSize: number;
  iterations: number;
  tolerance: number;
  ridge: number;
  seed: number;
  /** Absent for least squares. */
  loss?: Report['loss'];
  /** Whether a fit under a loss or weights may choose a shrinkage. It does not if a ridge was given, even one of 0. */
  shrinks: boolean;
  /** Whether a run that has converged looks in its residual for what it missed. */
  exchange: boolean;
  constrained: ConstraintAmounts;
  /** The modes that are not fixed, ascending. */
  freeModes: number[];
  targetError?: number;
  maxCalls?: number;
}

/** An entry of the history, before it is numbered. */
export type SweepErrors = Omit<HistoryEntry, 'iteration'>;

/** One run on some data. A stage of a run is a copy of its task, with another source or other settings. */
export interface Task extends Context {
  /** The data that was opened, whatever the source has become. It is in memory if the run has loaded it. */
  readonly tensor: Tensor;
  readonly source: Source;
  readonly settings: Settings;
  /** Those of the settings, on the source's scale. */
  readonly constraints: Constraints;
  /** What multiplies each entry's loss. Their mean is 1, and none is 0 at an observed entry. */
  readonly weights?: Weights;
  readonly memo: Memo;
  /** Where it meets the other runs that are under way. */
  readonly batch: Batch;
  /** The best run so far, if this one may be dropped once it cannot beat that. */
  readonly leader?: Score & Partial<Pick<Run, 'converged' | 'exchanges'>>;
  /** What hidden entries chose in the pilot fit that this run starts from. */
  readonly pilotFill?: Score['fill'];
  /** Where the source is a compressed core: the error on the data that an error on the core amounts to. */
  errorOnData?(error: number): number;
  /** Adds a sweep to the history. */
  record(sweep: SweepErrors): void;
  /** Counts a sweep that only prepares the run or tries something, and so stays out of its history. */
  tally(): void;
  /** Counts an exchange that is kept. */
  countExchange(): void;
  /** Offers a model of this source for `bestSoFar`. It is made only if it is asked for. */
  offer(score: Score, model: () => Numbers): void;
  /** Adds to the report's warnings. */
  warn(message: string): void;
}

/** Gram matrices lose the rest of an error. Only cross interpolation does without them. */
export const LOWEST_TARGET = 1e-7;
/** In a search for ranks, sweeps can crawl for hundreds of steps, and the next ranks gain more than all of those. */
export const SEARCH_TOLERANCE = 1e-3;

export const targetMissed = (target: number, error: number, ranks: readonly number[]): string =>
  `the target error of ${target} was not reached: the error is ${error.toPrecision(3)} at rank ${ranks.join(', ')}, and no larger model is tried unasked; give a rank, or a target above that error`;
