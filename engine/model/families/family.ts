import type { Kernels } from '../../backend/backend';
import type { Matrix } from '../../linalg/matrix';
import { OptionError } from '../../support/errors';
import { counted, quote } from '../../support/text';
import type { IndexColumns, MemoryOrder } from '../../tensor/indices';
import type { Modes } from '../../tensor/modes';
import type { Chain } from '../chain';
import type { Parameters } from '../parameters';
import type { Report } from '../report';
import type { Tucker } from '../tucker';

/** One number for CP; otherwise one for each bond or mode. */
export type Rank = number | number[];
export type AskedRank = number | readonly number[];

/** One of a model's arrays. */
export interface ArrayLayout {
  /** The member of the parameters that holds it. With a `mode`, that member is a list, with one array for each. */
  field: string;
  /** Its name in a model file. */
  name: string;
  shape: number[];
  mode?: number;
  /** The name of each axis, or null for the one that runs along `mode`. Without them, it is a plain list of numbers. */
  axes?: (modes: Modes) => (string | null)[];
}

/** Any kind of model as plain data, which can be sent to another process. */
export type Numbers = Chain | Tucker;

/** A model's numbers, ready to compute with. */
export interface Algebra {
  readonly numbers: Numbers;
  /** What one entry costs, in multiplications. */
  readonly entryCost: number;
  entries(kernels: Kernels, indices: IndexColumns): Float64Array;
  /** Every entry, or those at these indices of each mode, in C order. */
  reconstruct(kernels: Kernels, picks?: readonly (readonly number[])[]): Float64Array;
  norm(kernels: Kernels): number;
  /** The squared norm, for a model on a source's scale. */
  energy(kernels: Kernels): number;
  /** The squared size of the terms that an entry sums, which sets its rounding. */
  termEnergy(kernels: Kernels): number;
  /** The squared norm of each slice along a mode. */
  sliceEnergies(kernels: Kernels, mode: number): Float64Array;
  /** The modes before a cut and those from it on, each merged. An entry is the dot product of a row of each. */
  halves(kernels: Kernels, order: MemoryOrder): { cut: number; before: Matrix; after: Matrix };
  /** One row for each index of a mode: its factor without the weights, or its core. */
  rowsOf(mode: number): Matrix;
  /** The model times a power of two. */
  times(scale: number): Algebra;
}

/** All that files, the queue, export, the command and the extension need to know of a kind of model. */
export interface Family {
  /** The model's name, as it is written within a sentence. */
  readonly title: string;
  /** What it is good for, in one line. */
  readonly use: string;
  /** What its rank is, in one line. */
  readonly rankHelp: string;
  /** Whether the rank can be a list. */
  readonly listsRanks: boolean;
  /** The rank as a report gives it: checked against the shape, and lowered to what that can use. */
  rankFor(asked: AskedRank, shape: readonly number[]): Rank;
  layout(rank: Rank, shape: readonly number[]): ArrayLayout[];
  /** How many parameters are redundant, because a rescaling or a change of basis leaves the model unchanged. */
  openParameters(rank: Rank, shape: readonly number[]): number;
  /** The unknowns in the solve for one index of each mode. */
  unknowns(rank: Rank, shape: readonly number[]): number[];
  algebra(parameters: Parameters): Algebra;
  /** What is wrong with a stored model's numbers, beyond their shapes, if its report promises more. */
  flaw?(kernels: Kernels, parameters: Parameters, report: Omit<Report, 'seconds'>): string | undefined;
}

export function factorLayout(rows: number, cols: number, mode: number): ArrayLayout {
  return { field: 'factors', name: `factor_${mode}`, shape: [rows, cols], mode, axes: () => [null, 'component'] };
}

export function requireRankCount(asked: AskedRank, count: number, title: string, shape: readonly number[]): void {
  if (typeof asked === 'number' || asked.length === count) return;
  const list = `${counted(count, 'number')} for a ${title} of ${shape.length} modes`;
  throw new OptionError('rank', `must be one number or ${list}; got ${quote(asked)}`);
}
