// What the extension host and the inspector's page say to each other.
import type { Chart, Slice } from '../../views/charts';
import type { View } from '../../views/view';
import type {
  CorePart,
  FactorPart,
  FigureOptions,
  IndexRange,
  Match,
  ModelSummary,
  SlicePart,
  TensorSummary,
} from './inspection';

export interface Rival {
  name: string;
  summary: ModelSummary;
}

export interface ModelState {
  status: 'model';
  summary: ModelSummary;
  /** Absent while the data is unknown. */
  dataName?: string;
  rival?: Rival;
  /** The tab to change to. */
  tab?: string;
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
  factor: [{ mode: number; component: number; range: IndexRange }, FactorPart];
  core: [{ mode: number; range: IndexRange }, CorePart];
  slice: [{ slice?: Slice }, SlicePart];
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
