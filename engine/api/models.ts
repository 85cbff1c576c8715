import { ANALYSES } from '../analysis/analyses';
import { type FeatureOptions, featureTensor } from '../analysis/features/features';
import { plainKernels } from '../backend/plain';
import { readyKernels } from '../backend/select';
import { endingOf, writeAtomically } from '../io/files';
import { writeModelFile } from '../io/stored/model-file';
import { type DataFrame, dataFrameOf } from '../io/write/data-frame';
import { factorsAsCsv, factorTable } from '../io/write/factor-table';
import { modelAsMat } from '../io/write/mat';
import { areComponentNames, arraysOf, parametersFrom } from '../model/arrays';
import { dotOfModels, projected } from '../model/contraction';
import { algebraOf, FAMILIES, parameterCount } from '../model/families';
import type { Algebra } from '../model/families/family';
import type { CPParameters, Float64Tensor, ModelRecord, RingParameters, TuckerParameters } from '../model/parameters';
import type { HistoryEntry, Report } from '../model/report';
import type { ModelKind } from '../model/structure';
import { OptionError, PolyadError } from '../support/errors';
import { checkOptions, trueOrFalse } from '../support/options';
import { formatShape, quote } from '../support/text';
import { DenseTensor } from '../tensor/dense';
import { checkIndex } from '../tensor/indices';
import {
  type Annotations,
  type Label,
  modeNumber,
  type Modes,
  resolveSelection,
  type Selection,
} from '../tensor/modes';
import { relabelled } from '../tensor/prepare/labels';
import { type LabelOptions, plainCopy } from '../tensor/prepare/steps';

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

/** What all models share. Treat a model's arrays as read-only. */
export abstract class Decomposition implements Modes {
  abstract readonly kind: ModelKind;
  /** The shape of the tensor that was fitted. */
  readonly shape: readonly number[];
  readonly modeNames: readonly string[];
  /** For each mode, one label for each index, or null. */
  readonly labels: readonly (readonly Label[] | null)[];
  /** For each mode, what else describes its indices, such as each subject's group. Absent where no mode has any. */
  readonly annotations?: readonly (Annotations | null)[];
  /** How it was fitted, and how well. */
  readonly report: Report;
  /** The error after each sweep. */
  readonly history: readonly HistoryEntry[];
  /** @internal */
  readonly record: ModelRecord;
  private cachedAlgebra?: Algebra;

  /** @internal */
  constructor(record: ModelRecord) {
    this.record = record;
    this.shape = record.modes.shape;
    this.modeNames = record.modes.modeNames;
    this.labels = record.modes.labels;
    this.annotations = record.modes.annotations;
    this.report = record.report;
    this.history = record.history;
  }

  private get algebra(): Algebra {
    return (this.cachedAlgebra ??= algebraOf(this.record));
  }

  /** How many numbers the factors or cores hold. */
  get parameterCount(): number {
    return parameterCount(this.kind, this.report.rank, this.shape);
  }

  /**
   * One entry of the reconstruction, by one index from 0 for each mode.
   *
   * @example
   * ```ts
   * const residual = X.at([0, 8, 3]) - model.at([0, 8, 3]);
   * ```
   */
  at(index: readonly number[]): number {
    checkIndex(index, this.shape);
    return this.algebra.entries(
      plainKernels,
      index.map((i) => Int32Array.of(i)),
    )[0];
  }

  /**
   * Part of the reconstruction, computed without the rest. For each mode, null keeps all, a list keeps those indices,
   * and a number fixes the mode and drops it. At least one mode must stay.
   *
   * @example
   * ```ts
   * model.select([null, [6, 7, 8], 0]).shape; // → [7, 3]
   * ```
   */
  select(selection: Selection): Float64Tensor {
    const { picks, modes } = resolveSelection(this, selection);
    return new DenseTensor(this.algebra.reconstruct(readyKernels(), picks), modes, 'float64');
  }

  /**
   * The whole reconstruction, of the model's shape and in C order. It takes 8 bytes an entry, and is refused if memory
   * cannot hold it. For prepared data, it is in the prepared units.
   *
   * @example
   * ```ts
   * model.toTensor().shape; // → [7, 24, 40]
   * ```
   */
  toTensor(): Float64Tensor {
    return new DenseTensor(this.algebra.reconstruct(readyKernels()), this, 'float64');
  }

  /**
   * One row of features for each index of a mode, given by name or number: Iₙ × R for CP, Iₙ × Rₙ for Tucker, and
   * Iₙ × Rₙ₋₁Rₙ for a ring or a train. Raw rows are the factor's, without weights, or the core's slices. With `whiten`,
   * their distances are those between the reconstructed slices.
   *
   * @example
   * ```ts
   * model.features('origin', { whiten: true }).shape; // → [40, 3]
   * ```
   */
  features(mode: number | string, options: FeatureOptions = {}): Float64Tensor {
    const number = modeNumber(this, mode);
    checkOptions('features', options, { whiten: trueOrFalse });
    const raw = this.algebra.rowsOf(number);
    const rows = options.whiten
      ? ANALYSES[this.kind].whiten(readyKernels(), this.record.parameters, number, raw)
      : { ...raw, data: raw.data.slice() };
    return featureTensor(rows, this, number);
  }

  /**
   * The Frobenius norm of the reconstruction, which is not formed.
   *
   * @example
   * ```ts
   * const rootMeanSquare = model.norm() / Math.sqrt(X.size);
   * ```
   */
  norm(): number {
    return this.algebra.norm(readyKernels());
  }

  private summedTo(kept: readonly number[], averages: boolean): Float64Array {
    const weights = this.shape.map((rows, mode) =>
      kept.includes(mode) ? undefined : { rows, cols: 1, data: new Float64Array(rows).fill(averages ? 1 / rows : 1) },
    );
    return projected(readyKernels(), this.algebra, weights).reconstruct(readyKernels());
  }

  /**
   * The sum of all entries of the reconstruction, which is not formed. `marginal` keeps some modes.
   *
   * @example
   * ```ts
   * const departures = model.sum();
   * ```
   */
  sum(): number {
    return this.summedTo([], false)[0];
  }

  /**
   * The mean of all entries of the reconstruction, which is not formed.
   *
   * @example
   * ```ts
   * const perHour = model.mean();
   * ```
   */
  mean(): number {
    return this.summedTo([], true)[0];
  }

  /**
   * The reconstruction's sums over all modes but these, or with `mean` its means. Only the result is formed. It has at
   * least one mode, and has them in the model's order.
   *
   * @example
   * ```ts
   * model.marginal(['hour', 'weekday'], { mean: true }).shape; // → [7, 24]
   * ```
   */
  marginal(modes: number | string | readonly (number | string)[], options: { mean?: boolean } = {}): Float64Tensor {
    checkOptions('marginal', options, { mean: trueOrFalse });
    const kept = [modes].flat().map((mode) => modeNumber(this, mode));
    if (kept.length === 0) throw new PolyadError('marginal expects at least one mode to keep; sum and mean keep none');
    const selection = this.shape.map((_, mode) => (kept.includes(mode) ? null : 0));
    return new DenseTensor(
      this.summedTo(kept, options.mean ?? false),
      resolveSelection(this, selection).modes,
      'float64',
    );
  }

  /**
   * The inner product with another model of the same shape, of any kind and rank. Neither reconstruction is formed.
   *
   * @example
   * ```ts
   * const other = await tucker(X, { rank: 3 });
   * const cosine = model.dot(other) / (model.norm() * other.norm());
   * ```
   */
  dot(other: Model): number {
    if (!((other as unknown) instanceof Decomposition))
      throw new PolyadError(`dot expects a model; got ${quote(other)}`);
    if (formatShape(other.shape) !== formatShape(this.shape))
      throw new PolyadError(
        `dot expects models of one shape; got ${formatShape(this.shape)} and ${formatShape(other.shape)}`,
      );
    return dotOfModels(readyKernels(), this.algebra, other.algebra);
  }

  /**
   * The same model, with new names, labels or annotations for some modes or all. It takes what a tensor's `withLabels`
   * takes.
   *
   * @example
   * ```ts
   * model.withLabels({ modeNames: { origin: 'airport' } }).modeNames; // → ['weekday', 'hour', 'airport']
   * ```
   */
  withLabels(options: LabelOptions): this {
    checkOptions('withLabels', options, { modeNames() {}, labels() {}, annotations() {} });
    const { record } = this;
    const modes = relabelled(this, options);
    const arrays = arraysOf(record);
    const parameters = parametersFrom(
      arrays,
      arrays.map(({ data }) => data),
      modes,
    );
    // Data that is given later then gets the same labels.
    const from = { shape: this.shape, modeNames: this.modeNames, labels: this.shape.map(() => null) };
    const applied = [...(record.applied ?? []), { step: plainCopy({ step: 'withLabels', ...options }), from }];
    const report = { ...record.report, preparation: applied.map(({ step }) => step) };
    return modelFrom({ ...record, modes, parameters, applied, report }) as Decomposition as this;
  }

  /**
   * Writes an uncompressed .npz of up to 4 GB, which `loadModel` and `numpy.load` open. It holds the arrays, the
   * labels, the report and the history, but not the data. A file of that name is replaced.
   *
   * @example
   * ```ts
   * await model.save('model.npz');
   * ```
   */
  async save(path: string): Promise<void> {
    await writeModelFile(path, this.record);
  }

  /**
   * Writes the factors or cores for other tools, as the name says: a labelled .csv table with a row for each index, or
   * a .mat file. `mode` limits a .csv file to one mode. `loadModel` opens neither; for that, use `save`.
   *
   * @example
   * ```ts
   * await model.export('hours.csv', { mode: 'hour' });
   * ```
   */
  async export(path: string, options: { mode?: number | string } = {}): Promise<void> {
    checkOptions('export', options, { mode: (_, mode) => modeNumber(this, mode as number | string) });
    const mode = options.mode === undefined ? undefined : modeNumber(this, options.mode);
    const ending = endingOf(path, ['.csv', '.mat']);
    if (!ending) throw new PolyadError(`cannot write ${path}: the name must end in .csv or .mat`);
    if (ending === '.mat' && mode !== undefined) throw new OptionError('mode', 'applies only to a .csv file');
    await writeAtomically(path, ending === '.mat' ? modelAsMat(this.record) : factorsAsCsv(this.record, mode));
  }

  /**
   * One mode's factor or core as a DataFrame: a row for each index, with its label first. It needs the package
   * danfojs-node, whose type `Frame` can name.
   *
   * @example
   * ```ts
   * model.toDataFrame('hour').shape; // → [24, 4]
   * ```
   */
  toDataFrame<Frame = DataFrame>(mode: number | string): Frame {
    return dataFrameOf(factorTable(this.record, modeNumber(this, mode))) as Frame;
  }

  /**
   * The kind, shape, rank and error, in one line.
   *
   * @example
   * ```ts
   * console.log(model.toString());
   * ```
   */
  toString(): string {
    const { rank, relativeError, errorIsEstimate } = this.report;
    const error = `${errorIsEstimate ? 'estimated ' : ''}relative error ${relativeError.toPrecision(4)}`;
    return `${FAMILIES[this.kind].title} model of ${formatShape(this.shape)}, rank ${rank}, ${error}`;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `<${this.toString()}>`;
  }
}

/** X[i, j, …] ≈ Σᵣ weights[r] · factors[0][i, r] · factors[1][j, r] · … */
export class CPModel extends Decomposition implements CPParameters {
  readonly kind = 'cp';
  /** The number of components, R. */
  readonly rank = this.report.rank as number;
  /** Descending. */
  readonly weights: Float64Array = (this.record.parameters as CPParameters).weights;
  /** Iₙ × R, with unit columns. */
  readonly factors: readonly Float64Tensor[] = (this.record.parameters as CPParameters).factors;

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
  /** R₀ × R₁ × …. Its slices along each mode are orthogonal, and descend in norm. */
  readonly core: Float64Tensor = (this.record.parameters as TuckerParameters).core;
  /** Iₙ × Rₙ, with orthonormal columns. */
  readonly factors: readonly Float64Tensor[] = (this.record.parameters as TuckerParameters).factors;
  /** Absent, like `weights`. They are declared so that code which takes a `Model` for CP or else a ring compiles. */
  declare readonly cores: never;
  declare readonly weights: never;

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
