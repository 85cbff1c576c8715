// What the extension host and the inspector's page say to each other.
import type { Chart } from '../../views/charts';
import type { SliceReading, SliceRequest } from '../../views/charts/slice-reading';
import type { View } from '../../views/view';
import type {
  CorePart,
  FactorPart,
  FactorQuery,
  FigureOptions,
  IndexRange,
  Match,
  ModelSummary,
  TensorSummary,
} from './inspection';

export interface Rival {
  name: string;
  isLive: boolean;
  summary: ModelSummary;
  /** Why its error and the other model's do not compare. */
  caution?: string;
}

export interface ModelState {
  status: 'model';
  summary: ModelSummary;
  rival?: Rival;
  /** Why the model that was chosen for comparison cannot be compared now. */
  rivalProblem?: string;
  /** The tab to change to. */
  tab?: string;
}

/** What is known of a model's data. */
export interface DataState {
  /** Of the file that was found, or else the one that the model records. */
  name?: string;
  isShown: boolean;
  isLost?: boolean;
  /** Whether the model has no fingerprint to check it by. */
  isUnchecked?: boolean;
  /** Why it is not taken for the model's data, and why it cannot even be set beside the model. */
  doubt?: string;
  problem?: string;
}

export interface DataStates {
  own: DataState;
  rival?: DataState;
}

export type PageState = { name: string; isLive: boolean } & (
  | { status: 'loading' }
  | { status: 'failed'; message: string }
  /** A table, or a file of several arrays, of which the user has yet to say what to read. */
  | { status: 'undecided'; question: string }
  | { status: 'tensor'; summary: TensorSummary }
  | ModelState
);

/** The page never names a file: the host adds the subject to each query. */
export interface Queries {
  factor: [FactorQuery, FactorPart];
  core: [{ mode: number; range: IndexRange }, CorePart];
  slice: [SliceRequest, SliceReading];
  data: [object, DataStates];
  matches: [object, Match[]];
  figure: [{ options: FigureOptions }, Chart];
  check: [{ splitHalf: number | false }, View];
}

/** Those up to `openRunAsNotebook` are commands of the palette. */
export type Action =
  | 'decompose'
  | 'prepare'
  | 'findRank'
  | 'rename'
  | 'saveFigure'
  | 'runAgain'
  | 'exportFactors'
  | 'exportReport'
  | 'openRunAsNotebook'
  | 'compare'
  | 'stopComparing'
  | 'chooseData'
  | 'chooseRivalData'
  | 'acceptData'
  | 'acceptRivalData'
  | 'chooseReading'
  | 'editReading'
  | 'reload';

export type FromPage =
  | { type: 'ready' }
  | { type: 'act'; action: Action }
  | { type: 'save'; chart: Chart }
  | { type: 'saveFigure'; options: FigureOptions }
  | { type: 'query'; id: number; name: keyof Queries; input: object };

export type ToPage =
  | { type: 'state'; state: PageState }
  | { type: 'answer'; id: number; value: unknown }
  | { type: 'refusal'; id: number; message: string };
