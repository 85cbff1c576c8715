import type { BackendName } from '../backend/backend';
import type { PreparationStep } from '../tensor/prepare/steps';
import type { Reading } from '../tensor/reading';
import type { Weighting } from '../tensor/weighing';
import type { ModelKind } from './structure';

export type LossName = 'gaussian' | 'poisson' | 'huber' | 'bernoulli' | 'negative-binomial' | 'gamma';

/** What a fit minimised, where that is not the relative error. */
export interface Scores {
  /** With penalties, √(error² + 2·penalties / ‖X‖²). Under a loss, its measure: 0 is exact, and 1 no better than the null model. */
  objective: number;
  /** These two are for a loss that is a likelihood. They sum over the observed entries. */
  deviance?: number;
  logLikelihood?: number;
  /** What the loss estimated with the model: the residual beyond which an entry counts as stray, or the dispersion. */
  threshold?: number;
  dispersion?: number;
  /** With a ridge or shrinkage under a loss: each component's squared weight, times its number here, was added to the deviance. */
  componentRidges?: number[];
}

/** How a model was fitted, and how well. Its settings, with the same data, reproduce the run. */
export interface Report extends Partial<Scores> {
  model: ModelKind;
  /** The method that ran; never `auto`. */
  method: string;
  backend: BackendName;
  shape: number[];
  /** A number for CP. For a ring or a train, the bonds that were used; for Tucker, the rank of each mode. */
  rank: number | number[];
  /** Sweeps that ran. */
  iterations: number;
  /** Rows drawn for each solve, or null for a method that draws none. */
  samples: number | null;
  sketchSize: number | null;
  /** The name of the kept run's start, or `model` for a given one. */
  init: string;
  ridge: number;
  tolerance: number;
  seed: number;
  /** These are present only if they were used. */
  targetError?: number;
  maxCalls?: number;
  /** The option `iterations`: the most sweeps that were allowed. */
  iterationLimit?: number;
  nonnegative?: boolean;
  nonnegativeModes?: number[];
  unimodalModes?: number[];
  smooth?: Record<string, number>;
  sparsity?: Record<string, number>;
  loss?: Exclude<LossName, 'gaussian'>;
  fixedModes?: number[];
  restarts?: number;
  /** With restarts, the final error of each run, or its `objective` if there is one. The history and the sweeps are those of the best. */
  restartErrors?: number[];
  /** Which of those runs was kept, from 0, and how many of them ended at its error. */
  bestRestart?: number;
  agreed?: number;
  /** How often the kept run exchanged its weakest part for one that it found in its residual. */
  exchanges?: number;
  /** From a fit that was shrunk for its gaps: the error on observed entries that were hidden from it, and the ridge that they chose. */
  fillError?: number;
  shrinkage?: number;
  /** For data with gaps: how many of them the observed entries do not determine. No error in the report covers those. */
  undeterminedGaps?: number;
  /** If some slices have too little observed to determine their gaps: for each mode, their indices. */
  undeterminedSlices?: number[][];
  /** The share of the entries that the option `holdout` hid from another fit, and that fit's error on them, in the measure of `objective`. */
  holdout?: number;
  holdoutError?: number;
  /** For the Bernoulli loss: how well that fit ranks the hidden ones above the hidden zeros. 1 is best, and guessing gives the share of ones. */
  averagePrecision?: number;
  /** Why the method, the start and the number of runs were chosen, in a sentence each; and why a tensor on disk was loaded, if it was. Absent in older files. */
  reasons?: { method: string; start: string; runs: string; storage?: string };
  /** Whether the tolerance stopped the run, rather than the limit on sweeps. */
  converged: boolean;
  /** ‖X − model‖ / ‖X‖. */
  relativeError: number;
  errorIsEstimate: boolean;
  /** What to know about the run. */
  warnings: string[];
  /** How the data was read, and what its reader warned of. Present if the data came from `load`. */
  reading?: Reading;
  /** What was done to the data before the fit. The errors and the factors are those of the prepared data. */
  preparation?: PreparationStep[];
  /** Present if the fit was weighted. `relativeError` takes no account of weights, and `objective` does. */
  weighting?: Weighting;
  /** For a sparse tensor: how many entries it lists. */
  listed?: number;
  /** For a tensor on disk: what this run and its workers read of it, as stored. A file does not hold this. */
  bytesRead?: number;
  /** For a function tensor: how many of its entries were computed. */
  calls?: number;
  /**
   * Time spent in this process. `solve` is all between loading and the final error. A sweep's runs divide the time
   * that they spend together. A file holds no times, so that equal runs give equal files.
   */
  seconds: { load: number; solve: number; error: number };
}

/** The error that was checked after one sweep. */
export interface HistoryEntry {
  iteration: number;
  relativeError: number;
  errorIsEstimate: boolean;
  /** As in the report. */
  objective?: number;
}
