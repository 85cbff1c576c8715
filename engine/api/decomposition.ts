// What every kind of model can do.
import { ANALYSES } from '../analysis/analyses';
import { type FeatureOptions, featureTensor } from '../analysis/features/features';
import { plainKernels } from '../backend/plain';
import { readyKernels } from '../backend/select';
import { endingOf, writeAtomically } from '../io/files';
import { writeModelFile } from '../io/stored/model-file';
import { type DataFrame, dataFrameOf } from '../io/write/data-frame';
import { factorsAsCsv, factorTable } from '../io/write/factor-table';
import { modelAsMat } from '../io/write/mat';
import { arraysOf, parametersFrom } from '../model/arrays';
import { dotOfModels, projected } from '../model/contraction';
import { algebraOf, FAMILIES, parameterCount } from '../model/families';
import type { Algebra } from '../model/families/family';
import type { Float64Tensor, ModelRecord } from '../model/parameters';
import type { HistoryEntry, Report } from '../model/report';
import type { ModelKind } from '../model/structure';
import { lossOf } from '../solve/losses';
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
import { refuseArraySyntax } from '../tensor/not-an-array';
import { relabelled } from '../tensor/prepare/labels';
import { type LabelOptions, plainCopy } from '../tensor/prepare/steps';
import type { Model } from './models';
import { recordLike } from './prepared';

/**
 * What all models share. Treat a model's arrays as read-only. The reconstruction of a Bernoulli model holds log odds z,
 * and so do its sums and means; the probability of a 1 is 1 / (1 + e⁻ᶻ).
 */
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

  private asTensor(values: Float64Array, modes: Modes): Float64Tensor {
    const [result, { title, link }] = [new DenseTensor(values, modes, 'float64'), lossOf(this.report)];
    if (link)
      result.warnings.push(`these values come from a ${title} model's ${link.name}, not from its ${link.meanName}`);
    return result;
  }

  /** How many numbers the factors or cores hold. */
  get parameterCount(): number {
    return parameterCount(this.kind, this.report.rank, this.shape);
  }

  /**
   * One entry of the reconstruction, by one index from 0 for each mode. A Bernoulli model gives log odds.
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
   * and a number fixes the mode and drops it. At least one mode must stay. A Bernoulli model gives log odds.
   *
   * @example
   * ```ts
   * model.select([null, [6, 7, 8], 0]).shape; // → [7, 3]
   * ```
   */
  select(selection: Selection): Float64Tensor {
    const { picks, modes } = resolveSelection(this, selection);
    return this.asTensor(this.algebra.reconstruct(readyKernels(), picks), modes);
  }

  /**
   * The whole reconstruction, of the model's shape and in C order. It takes 8 bytes an entry, and is refused if memory
   * cannot hold it. For prepared data, it is in the prepared units. A Bernoulli model gives log odds.
   *
   * @example
   * ```ts
   * model.toTensor().shape; // → [7, 24, 40]
   * ```
   */
  toTensor(): Float64Tensor {
    return this.asTensor(this.algebra.reconstruct(readyKernels()), this);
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
    return this.asTensor(this.summedTo(kept, options.mean ?? false), resolveSelection(this, selection).modes);
  }

  /**
   * The inner product with another model of the same modes and labels, of any kind and rank. Neither reconstruction is
   * formed.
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
    return dotOfModels(readyKernels(), this.algebra, algebraOf(recordLike(this.record, other.record, 'dot')));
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
    const from = { shape: this.shape, modeNames: this.modeNames, labels: this.labels };
    const applied = [...(record.applied ?? []), { step: plainCopy({ step: 'withLabels', ...options }), from }];
    const report = { ...record.report, preparation: applied.map(({ step }) => step) };
    const Own = this.constructor as new (record: ModelRecord) => this;
    return new Own({ ...record, modes, parameters, applied, report });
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
   * The kind, shape, rank, loss and error, in one line.
   *
   * @example
   * ```ts
   * console.log(model.toString());
   * ```
   */
  toString(): string {
    const { rank, relativeError, errorIsEstimate } = this.report;
    const error = `${errorIsEstimate ? 'estimated ' : ''}relative error ${relativeError.toPrecision(4)}`;
    const { title, link } = lossOf(this.report);
    const loss = this.report.loss ? `, ${title} loss${link ? ` (its values are ${link.name})` : ''}` : '';
    return `${FAMILIES[this.kind].title} model of ${formatShape(this.shape)}, rank ${rank}${loss}, ${error}`;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `<${this.toString()}>`;
  }
}

refuseArraySyntax(Decomposition.prototype, 'model', 'toTensor().');
