import { readyKernels } from '../backend/select';
import { areComponentNames } from '../model/arrays';
import type { CPParameters, Float64Tensor, ModelRecord, RingParameters, TuckerParameters } from '../model/parameters';
import type { ModelKind } from '../model/structure';
import { coreShares, tuckerOf } from '../model/tucker';
import { PolyadError } from '../support/errors';
import { quote } from '../support/text';
import { DenseTensor } from '../tensor/dense';
import { Decomposition } from './decomposition';

/** TensorFlow.js, as the caller imported it. */
export interface Tfjs<TfTensor> {
  tensor(values: Float32Array, shape: number[]): TfTensor;
}

function toTfjs<TfTensor>(tf: Tfjs<TfTensor>, data: Float64Array, shape: readonly number[]): TfTensor {
  if (typeof tf?.tensor !== 'function') throw new PolyadError(`toTfjs expects the tf module; got ${quote(tf)}`);
  const values = Float32Array.from(data);
  if (!values.every(Number.isFinite))
    throw new PolyadError("the model's numbers are beyond float32; scale the data down");
  return tf.tensor(values, [...shape]);
}

/** The names of the components label the columns, so that a factor shows them when it is printed or drawn. */
function namedFactors({ parameters, componentNames }: ModelRecord): readonly Float64Tensor[] {
  const { factors } = parameters as CPParameters;
  if (!componentNames) return factors;
  return factors.map(
    (factor) => new DenseTensor(factor.data, { ...factor, labels: [factor.labels[0], componentNames] }, 'float64'),
  );
}

/** X[i, j, …] ≈ Σᵣ weights[r] · factors[0][i, r] · factors[1][j, r] · … */
export class CPModel extends Decomposition implements CPParameters {
  readonly kind = 'cp';
  /** The number of components, R. */
  readonly rank = this.report.rank as number;
  /** Descending. */
  readonly weights: Float64Array = (this.record.parameters as CPParameters).weights;
  /** Iₙ × R, with unit columns. */
  readonly factors: readonly Float64Tensor[] = namedFactors(this.record);

  /** Absent until `withComponentNames` gives some. Charts and tables use them. */
  readonly componentNames?: readonly string[] = this.record.componentNames;

  /**
   * The same model, with R different names for its components, in the order of their weights.
   *
   * @example
   * ```ts
   * model.withComponentNames(['first', 'second', 'third']).componentNames; // → ['first', 'second', 'third']
   * ```
   */
  withComponentNames(names: readonly string[]): CPModel {
    if (!areComponentNames(names, this.rank))
      throw new PolyadError(`withComponentNames expects ${this.rank} different names; got ${quote(names)}`);
    return new CPModel({ ...this.record, componentNames: [...names] });
  }

  /**
   * The R weights and the Iₙ × R factors as float32 `tf.Tensor`s, which the caller disposes of. `tf` is any copy of
   * TensorFlow.js. Numbers beyond float32 are refused.
   *
   * @example
   * ```ts
   * const { weights, factors } = model.toTfjs(require('danfojs-node').tensorflow);
   * ```
   */
  toTfjs<TfTensor>(tf: Tfjs<TfTensor>): { weights: TfTensor; factors: TfTensor[] } {
    return {
      weights: toTfjs(tf, this.weights, [this.rank]),
      factors: this.factors.map(({ data, shape }) => toTfjs(tf, data, shape)),
    };
  }
}

/** X[i, j, …] ≈ trace(cores[0][:, i, :] · cores[1][:, j, :] · …). A train is a ring whose closing bond is 1. */
export class RingModel extends Decomposition implements RingParameters {
  readonly kind = this.report.model as 'tr' | 'tt';
  /** The bond after each mode; a train leaves out the last. */
  readonly rank: readonly number[] = this.report.rank as number[];
  /** Rₙ₋₁ × Iₙ × Rₙ. */
  readonly cores: readonly Float64Tensor[] = (this.record.parameters as RingParameters).cores;

  /**
   * The Rₙ₋₁ × Iₙ × Rₙ cores as float32 `tf.Tensor`s, which the caller disposes of. `tf` is any copy of TensorFlow.js.
   * Numbers beyond float32 are refused.
   *
   * @example
   * ```ts
   * const { cores } = (await tt(X, { rank: 2, method: 'svd' })).toTfjs(require('danfojs-node').tensorflow);
   * ```
   */
  toTfjs<TfTensor>(tf: Tfjs<TfTensor>): { cores: TfTensor[] } {
    return { cores: this.cores.map(({ data, shape }) => toTfjs(tf, data, shape)) };
  }
}

/** X[i, j, …] ≈ Σ core[a, b, …] · factors[0][i, a] · factors[1][j, b] · … */
export class TuckerModel extends Decomposition implements TuckerParameters {
  readonly kind = 'tucker';
  /** The number of components of each mode. */
  readonly rank: readonly number[] = this.report.rank as number[];
  /** R₀ × R₁ × …. Its slices along each mode with an orthonormal factor are orthogonal, and descend in norm. */
  readonly core: Float64Tensor = (this.record.parameters as TuckerParameters).core;
  /** Iₙ × Rₙ, with orthonormal columns. A constrained factor has unit columns instead, and a fixed one is as it was given. */
  readonly factors: readonly Float64Tensor[] = (this.record.parameters as TuckerParameters).factors;
  /** Absent, like `weights`. They are declared so that code which takes a `Model` for CP or else a ring compiles. */
  declare readonly cores: never;
  declare readonly weights: never;

  /** @internal Each core entry's share of the model's squared norm, for charts, which cannot import the kernels. */
  coreShares(): Float64Array {
    return coreShares(readyKernels(), tuckerOf(this));
  }

  /**
   * The R₀ × R₁ × … core and the Iₙ × Rₙ factors as float32 `tf.Tensor`s, which the caller disposes of. `tf` is any
   * copy of TensorFlow.js. Numbers beyond float32 are refused.
   *
   * @example
   * ```ts
   * const { core, factors } = (await tucker(X, { rank: 2 })).toTfjs(require('danfojs-node').tensorflow);
   * ```
   */
  toTfjs<TfTensor>(tf: Tfjs<TfTensor>): { core: TfTensor; factors: TfTensor[] } {
    const [core, ...factors] = [this.core, ...this.factors].map(({ data, shape }) => toTfjs(tf, data, shape));
    return { core, factors };
  }
}

/** Any fitted model. Its `kind` tells which. */
export type Model = CPModel | RingModel | TuckerModel;

const CLASSES: Record<ModelKind, new (record: ModelRecord) => Model> = {
  cp: CPModel,
  tr: RingModel,
  tt: RingModel,
  tucker: TuckerModel,
};

/** @internal */
export function modelFrom(record: ModelRecord): Model {
  return new CLASSES[record.report.model](record);
}
