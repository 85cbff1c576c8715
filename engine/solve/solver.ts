// What a fit asks of the code for one kind of model.
import type { Numbers, Rank } from '../model/families/family';
import type { Parameters } from '../model/parameters';
import type { Plan } from './plan';
import type { FitRequest } from './plan/request';
import type { Outcome } from './results';
import type { Settings, Task } from './task';

/** Options and kinds of tensor that not every method can take. */
export type Ability =
  | 'ridge'
  | 'nonnegative'
  | 'constraints'
  | 'loss'
  | 'weights'
  | 'fixedModes'
  | 'targetError'
  | 'maxCalls'
  | 'queue'
  | 'sparse'
  | 'disk'
  | 'missing'
  | 'missingOnDisk';

export interface StartInfo {
  readonly name: string;
  /** One line for help texts and pickers. */
  readonly summary: string;
  /** Whether it needs every entry. So does any start that is named after a method. */
  readonly readsAll?: boolean;
}

export interface MethodInfo extends Omit<StartInfo, 'readsAll'> {
  /** Whether it reads sampled fibers only, and so uses `samples`. Other methods need every entry. */
  readonly sampled: boolean;
  /** The only loss that it minimises, if that is not the squared error. */
  readonly loss?: Settings['loss'];
  /** Whether it uses `sketchSize`. */
  readonly sketched?: boolean;
  /** Whether it takes one pass and no start. */
  readonly direct?: boolean;
  /** Whether it chooses a shrinkage for data with gaps, as a pilot fit does. */
  readonly shrinks?: boolean;
  readonly takes: readonly Ability[];
}

export interface Solver<Model extends Numbers = Numbers> {
  readonly methods: readonly MethodInfo[];
  readonly starts: readonly StartInfo[];
  /** Options that mean nothing to this kind of model. */
  readonly lacks: readonly string[];
  /** A copy of the caller's model, in the data's units, once it is known to suit the request. */
  checkedStart(request: FitRequest, given: Parameters): Model;
  /** One run, from the initialisation of this name or from such a model. */
  run(task: Task, plan: Plan, start: string | Model): Promise<Outcome<Model>>;
  /** A model of the same rank whose entries are all zero. */
  zeroed(task: Task, model: Model): Model;
  /** In the data's units, as its family's layout lists them. Fixed modes are taken from the `given` model. */
  arraysOf(task: Task, model: Model, given?: Model): { rank: Rank; arrays: Float64Array[] };
}
