// What a step, a method and a run give back.
import type { Numbers } from '../model/families/family';
import type { HistoryEntry, Scores } from '../model/report';

/** What models are compared by. */
export interface Score {
  /** Relative to the data's norm. */
  error: number;
  /** What the fit minimises, on the same scale, if that is not the error: a penalised error, or another loss. */
  objective?: number;
  /** From a fit with shrinkage: the ridge that hidden entries chose, and the error on those entries. */
  fill?: { error: number; shrinkage: number };
  /** What the report says of another loss. */
  statistics?: Omit<Scores, 'objective'>;
  /** Whether `error` comes from a sample of the entries, although the data's norm is known. */
  isEstimate?: boolean;
}

export const objectiveOf = ({ error, objective = error }: Score): number => objective;

/** Every model in the solver is on the scale of its source. */
export interface Scored<Model = Numbers> extends Score {
  model: Model;
}

/** Where a method has ended. It has an `error` only if that is as exact as another pass over the data would make it. */
export interface Outcome<Model = Numbers> extends Partial<Score> {
  model: Model;
  converged: boolean;
  /** Whether it stopped so that another method could take over. */
  handsOver?: boolean;
  /** The simpler method that it came down to, if it did. */
  method?: string;
  /** The start, if only estimates of the error have ranked it below `model`. */
  rival?: Model;
}

/** One whole run, from its start to its final error. */
export interface Run extends Scored, Pick<Outcome, 'converged' | 'method'> {
  start: string;
  history: HistoryEntry[];
  exchanges: number;
  warnings: Set<string>;
}
