// What the inspector's page is told about a tensor or a model. Nothing here grows with the length of a mode.
import type { HistoryEntry, Report } from '../../engine';
import type { Chart, Grid } from '../../views/charts';
import type { CoreEntry } from '../../views/charts/tucker';
import type { Options } from '../../views/figures/of-models';
import type { ChartName } from '../../views/figures/options';

/** The width of a chart that is saved, whatever that of the page. */
export const FILE_PIXELS = 560;

interface Summary {
  title: string;
  shape: readonly number[];
  modeNames: readonly string[];
  warnings: string[];
}

export interface TensorSummary extends Summary {
  kind: 'tensor';
  facts: [name: string, value: string][];
}

export interface TuckerSummary {
  /** For each mode and component, its share of the model's squared norm. */
  shares: number[][];
  /** For each mode, the strongest part of the core, unfolded along it. */
  grids: Grid[];
  largest: CoreEntry[];
}

/** What a question about a mode has to know. */
export interface ModeOutline {
  name: string;
  /** Its name in a condition. */
  term: string;
  size: number;
  /** The first few and the last. */
  labels?: string;
  /** Of labels that are numbers. */
  highest?: number;
  /** Its annotations, and the one that colours charts unasked. */
  groups: string[];
  defaultGroup?: string;
}

export type FigureOptions = Omit<Options, 'data'>;

export interface ModelSummary extends Summary {
  kind: 'model';
  modes: ModeOutline[];
  componentNames?: readonly string[];
  /** The figures that it has, and the modes that two of them take by default. */
  charts: ChartName[];
  scoresMode: number;
  landscapeModes?: number[];
  /** The mode that holds the samples, if that is clear, and the modes that are long enough to halve. */
  samplesMode?: number;
  splitModes: number[];
  report: Report;
  /** Empty for a method that works in one pass. */
  history: readonly HistoryEntry[];
  /** The error as text, marked if it is an estimate. */
  error: string;
  parameterCount: number;
  /** The call that repeats the run. */
  call: string;
  /** CP only. */
  weights?: number[];
  /** Ring and train only. */
  network?: Chart;
  tucker?: TuckerSummary;
  /** Whether a notebook's kernel still holds its data. */
  hasLiveData: boolean;
}

/** The first and the last index, both included. */
export type IndexRange = [first: number, last: number];

export interface Entry {
  index: number;
  label: string;
  value: number;
}

export interface FactorQuery {
  mode: number;
  component: number;
  range: IndexRange;
  /** The room for the chart. */
  width?: number;
  /** A chart for a file has the titles that the page would give it. */
  isForFile?: boolean;
}

export interface FactorPart {
  chart: Chart;
  top: Entry[];
}

export interface CorePart {
  shape: readonly number[];
  grid: Grid;
  /** By the norm of each index's slice. */
  top: Entry[];
}

/** A component of one CP model, and the most alike of another's. */
export interface Match {
  component: number;
  partner: number;
  /** The product over the modes of the cosines between their factors. */
  congruence: number;
}
