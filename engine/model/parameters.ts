// A model's numbers as users and files have them.
import type { Matrix } from '../linalg/matrix';
import type { DenseTensor } from '../tensor/dense';
import type { Fingerprint } from '../tensor/prepare/fingerprint';
import type { Modes } from '../tensor/modes';
import type { Applied } from '../tensor/prepare/steps';
import type { Tensor } from '../tensor/tensor';
import type { HistoryEntry, Report } from './report';

export type Float64Tensor = DenseTensor<Float64Array>;

export interface CPParameters {
  /** Descending. */
  readonly weights: Float64Array;
  /** Iₙ × R, with unit columns. */
  readonly factors: readonly Float64Tensor[];
}

export interface RingParameters {
  /** Rₙ₋₁ × Iₙ × Rₙ. */
  readonly cores: readonly Float64Tensor[];
}

export interface TuckerParameters {
  /** R₀ × R₁ × …. Its slices along each mode with an orthonormal factor are orthogonal, and descend in norm. */
  readonly core: Float64Tensor;
  /** Iₙ × Rₙ, with orthonormal columns. A constrained factor has unit columns instead, and a fixed one is as it was given. */
  readonly factors: readonly Float64Tensor[];
}

export type ChainParameters = CPParameters | RingParameters;
export type Parameters = ChainParameters | TuckerParameters;

/** All that a model file holds. */
export interface ModelRecord {
  parameters: Parameters;
  modes: Modes;
  report: Report;
  history: readonly HistoryEntry[];
  /** The report's `preparation`, with what it takes to repeat each step. */
  applied?: readonly Applied[];
  /** Those of the report's `weighting`, as tensors whose product they are. A file does not keep very many. */
  entryWeights?: readonly Tensor[];
  componentNames?: readonly string[];
  /** Of the prepared data. Absent in older files, and for a function tensor. */
  fingerprint?: Fingerprint;
}

export function factorMatrix({ data, shape: [rows, cols] }: Float64Tensor): Matrix {
  return { rows, cols, data };
}
