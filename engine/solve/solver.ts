// What a run asks of the code that fits one kind of model.
import type { Rank } from '../model/families/family';
import type { Parameters } from '../model/parameters';
import type { Gaps, Source } from '../tensor/source';
import { Tensor } from '../tensor/tensor';
import type { CoreSizes } from './compression/sketcher';
import type { Starts } from './restarts';
import type { Settings, Standing, Task } from './task';

/** Options and kinds of tensor that not every method can take. */
export type Ability =
  | 'ridge'
  | 'nonnegative'
  | 'constraints'
  | 'loss'
  | 'fixedModes'
  | 'targetError'
  | 'maxCalls'
  | 'queue'
  | 'sparse'
  | 'disk'
  | 'missing'
  | 'missingOnDisk';

export interface Named {
  readonly name: string;
  /** One line for help texts and pickers. */
  readonly summary: string;
}

export interface StartInfo extends Named {
  /** Whether it needs every entry. So does any start that is named after a method. */
  readonly readsAll?: boolean;
}

export interface MethodInfo extends Named {
  /** Whether it reads sampled fibers only, and so uses `samples`. Other methods need every entry. */
  readonly sampled: boolean;
  /** What it minimises, if not the squared error. */
  readonly loss?: 'poisson';
  /** Whether it uses `sketchSize`. */
  readonly sketched?: boolean;
  /** Whether it takes one pass and no start. */
  readonly direct?: boolean;
  readonly takes: readonly Ability[];
}

/** What is known of a run before its method is. Gaps come to light only when the tensor is opened. */
export interface RunRequest {
  tensor: Tensor;
  rank: Rank;
  samples: number;
  targetError?: number;
  maxCalls?: number;
  /** Whether it has options that only sweeps of ALS can follow. */
  needsSweeps: boolean;
  /** Whether some modes are fixed, or have constraints of their own. */
  holdsModes: boolean;
  loss?: 'poisson';
  /** Whether the caller has a model to go on from. */
  goesOn: boolean;
  /** Whether workers make its passes. */
  isSpread: boolean;
  gaps?: Gaps;
}

/** The result of one restart. */
export interface Solution {
  converged: boolean;
  /** The simpler method that the run came to, if it did. */
  method?: string;
  /** Measures the final error, which a report times apart from solving. */
  judge(exactly: boolean): Promise<Judged>;
}

export interface Judged extends Standing {
  /** The model in the data's units, as its family's layout lists it. Only the best restart is asked for it. */
  finish(): { rank: Rank; arrays: Float64Array[]; error: number };
}

export interface Solver {
  readonly methods: readonly MethodInfo[];
  readonly starts: readonly StartInfo[];
  /** Options that mean nothing to this kind of model. */
  readonly lacks: readonly string[];
  /** The method that `auto` stands for. */
  choose(request: RunRequest): string;
  /** How many runs to make where the caller leaves everything to `auto`. Default: one. */
  defaultStarts?(request: RunRequest, method: MethodInfo): Starts;
  /** The default tolerance, where it is not that of exact or of sampled methods. */
  tolerance?(request: RunRequest, method: MethodInfo): number | undefined;
  /** The core that the method will make of a tensor on disk, if it makes one. */
  coreSizes(request: RunRequest, method: MethodInfo): CoreSizes | undefined;
  /** Counts the largest arrays that live at once. */
  bytesNeeded(request: RunRequest, method: MethodInfo, settings: Settings): number;
  /** The default start, and then the unlike ones that a search takes in turn. */
  startsToTry(source: Source, method: MethodInfo): string[];
  /** Checks a given model before any data is read. The function that it returns makes one restart. */
  prepare(
    request: RunRequest,
    given?: Parameters,
  ): (task: Task, method: MethodInfo, start: string) => Promise<Solution>;
}
