import type { NumericArray } from '../backend/backend';
import { readyKernels } from '../backend/select';
import { product } from '../linalg/matrix';
import { PolyadError } from '../support/errors';
import { Pacer } from '../support/pacer';
import { formatShape, quote } from '../support/text';
import type { DType } from './dtype';
import { checkIndex, type MemoryOrder } from './indices';
import type { Annotations, Label, Modes, Selection } from './modes';
import {
  type Applied,
  type Callback,
  type Choices,
  finished,
  type LabelOptions,
  type Mode,
  type PreparationStep,
  type Work,
} from './prepare/steps';
import type { Reading } from './reading';
import type { Context, Source } from './source';
import type { OnDisk } from './stream';

/** What `polyad info` prints. Counts and the norm are null where the entries have not all been read. */
export interface TensorInfo {
  shape: number[];
  dtype: DType;
  /** Frobenius, over the entries that are not missing. */
  norm: number | null;
  nonzeros: number | null;
  missing: number | null;
  modeNames: string[];
  labels: (Label[] | null)[];
}

export type Statistics = Pick<TensorInfo, 'norm' | 'nonzeros' | 'missing'>;

/** A prepared tensor is of its source's kind. */
export type Derived<From> = From extends { kind: 'dense' } ? Dense : Tensor;

/** Called with an entry, its label in each mode (or its index, where there is none), and its index. */
export type EntryCallback<Result, Labels> = (value: number, labels: Labels, index: readonly number[]) => Result;

const LONGEST_FUNCTION_TEXT = 300;

/** Data to decompose. Make one with `load`, `tensor`, `sparseTensor` or `functionTensor`. */
export abstract class Tensor implements Modes {
  /** Where the entries come from: `dense`, `sparse`, `disk` or `function`. */
  abstract readonly kind: string;
  readonly shape: readonly number[];
  readonly modeNames: readonly string[];
  readonly labels: readonly (readonly Label[] | null)[];
  /** For each mode, what else describes its indices, such as each subject's group. Absent where no mode has any. */
  readonly annotations?: readonly (Annotations | null)[];
  /** How it was read, if it came from `load`. */
  reading?: Reading;
  /** What the reader assumed or left out. */
  readonly warnings: string[] = [];
  /** @internal */
  loadSeconds = 0;
  /** @internal */
  declare readonly onDisk?: OnDisk;
  /** @internal */
  declare applied?: readonly Applied[];

  /** @internal Set by prepare/apply.ts, which builds every kind of tensor and so comes after this class. */
  static applying: (tensor: Tensor, step: PreparationStep, known: Pick<Applied, 'callback'>) => Work<Tensor>;

  protected constructor(
    modes: Modes,
    readonly dtype: DType,
  ) {
    this.shape = modes.shape;
    this.modeNames = modes.modeNames;
    this.labels = modes.labels;
    this.annotations = modes.annotations;
  }

  /** The number of entries. */
  get size(): number {
    return product(this.shape);
  }

  at(index: readonly number[]): number {
    checkIndex(index, this.shape);
    return this.read(index);
  }

  /** A copy of part of the tensor: `X.select([null, null, 0])` is the first frontal slice. */
  abstract select(selection: Selection): Dense;

  /** What was done to it since it was read or made. Its models keep this, and repeat it for `project` and `fill`. */
  get preparation(): PreparationStep[] {
    return this.applied?.map(({ step }) => step) ?? [];
  }

  /**
   * The same entries, with new names or labels for some modes or all.
   *
   * @example X.withLabels({ modeNames: ['sample', 'emission (nm)', 'day'], labels: { emission: { from: 250, to: 450 } } })
   */
  withLabels(options: LabelOptions): Derived<this> {
    if (typeof options !== 'object' || options === null || Array.isArray(options))
      throw new PolyadError(`withLabels expects { modeNames, labels }; got ${quote(options)}`);
    return this.prepared({ step: 'withLabels', ...options });
  }

  /**
   * The part with these labels, in the order given. One label, not in a list, also drops its mode.
   *
   * @example X.where({ emission: { from: 300, to: 500 }, site: ['north', 'east'] })
   */
  where(choices: Choices): Derived<this> {
    return this.prepared({ step: 'where', choices });
  }

  /**
   * All but the part with these labels.
   *
   * @example X.without({ sample: ['blank'] })
   */
  without(choices: Choices): Derived<this> {
    return this.prepared({ step: 'without', choices });
  }

  /**
   * The modes in this order; by default, reversed.
   *
   * @example X.transpose(['sample', 2, 1])
   */
  transpose(modes: readonly Mode[] = [...this.shape.keys()].reverse()): Derived<this> {
    return this.prepared({ step: 'transpose', modes });
  }

  /**
   * The same entries in C order, under another shape. Modes that are neither split nor merged keep their labels.
   *
   * @example hourly.reshape([stations, 365, 24])
   */
  reshape(shape: readonly number[]): Derived<this> {
    return this.prepared({ step: 'reshape', shape });
  }

  /**
   * The sums over some modes, but not all. Gaps are skipped, and a sum of nothing is a gap.
   *
   * @example X.sum('hour')
   */
  sum(modes: Mode | readonly Mode[]): Derived<this> {
    return this.prepared({ step: 'sum', modes: [modes].flat() });
  }

  /**
   * The means of the observed entries over some modes, but not all.
   *
   * @example X.mean(['day', 'hour'])
   */
  mean(modes: Mode | readonly Mode[]): Derived<this> {
    return this.prepared({ step: 'mean', modes: [modes].flat() });
  }

  /**
   * Each observed entry through a function. NaN makes it missing. A sparse tensor needs one that keeps 0 at 0.
   *
   * @example X.map((value) => Math.sqrt(value))
   */
  map<Labels extends readonly Label[] = number[]>(change: EntryCallback<number, Labels>): Derived<this> {
    return this.preparedBy('map', change);
  }

  /**
   * Makes the entries missing at which a condition holds. As text, it can name `value` and the modes, which stand for
   * their labels; unlike a function, a model's file can repeat that.
   *
   * @example X.mask('abs(emission - excitation) < 15 || value < 0')
   */
  mask<Labels extends readonly Label[] = number[]>(condition: string | EntryCallback<boolean, Labels>): Derived<this> {
    return typeof condition === 'string'
      ? this.prepared({ step: 'mask', condition })
      : this.preparedBy('mask', condition);
  }

  /**
   * log(1 + x) of each entry, which must be above −1.
   *
   * @example counts.log()
   */
  log(): Derived<this> {
    return this.prepared({ step: 'log' });
  }

  /**
   * Subtracts the mean over a mode from each of its fibers. Gaps are skipped.
   *
   * @example X.centre('sample')
   */
  centre(mode: Mode): Derived<this> {
    return this.prepared({ step: 'centre', mode });
  }

  /**
   * Gives each index of a mode a root mean square of 1 over its observed entries. One that is all zeros stays so.
   *
   * @example X.centre('sample').scale('variable')
   */
  scale(mode: Mode): Derived<this> {
    return this.prepared({ step: 'scale', mode });
  }

  /**
   * Every entry, in memory. No other method makes a sparse, on-disk or function tensor dense.
   *
   * @example counts.toDense().centre(0)
   */
  toDense(): Dense {
    return this.kind === 'dense' ? (this as Tensor as Dense) : this.select(this.shape.map(() => null)).madeFrom(this);
  }

  private prepared(step: PreparationStep, callback?: Callback): Derived<this> {
    return finished(Tensor.applying(this, step, { callback })) as Derived<this>;
  }

  private preparedBy(step: 'map' | 'mask', callback: Callback): Derived<this> {
    if (typeof callback !== 'function')
      throw new PolyadError(
        `${step} expects ${step === 'mask' ? 'a condition or ' : ''}a function; got ${quote(callback)}`,
      );
    const text = String(callback).replace(/\s+/g, ' ').slice(0, LONGEST_FUNCTION_TEXT);
    return this.prepared({ step, function: text }, callback);
  }

  /** @internal Takes over what is known of a source's past, and adds the step that led here. */
  madeFrom(source: Tensor, step?: Applied): this {
    this.warnings.splice(0, Infinity, ...source.warnings);
    const applied = step ? [...(source.applied ?? []), step] : source.applied;
    return Object.assign(this, { reading: source.reading, loadSeconds: source.loadSeconds, applied });
  }

  /** @internal Part of a prepared tensor is prepared too, and must not be so a second time. */
  selectedFrom(source: Tensor, selection: Selection): this {
    if (!source.applied) return this;
    const { shape, modeNames } = source;
    const from = { shape, modeNames, labels: shape.map(() => null) };
    return this.madeFrom(source, { step: { step: 'select', selection: structuredClone(selection) }, from });
  }

  /** A tensor on disk is read through for its norm and counts only with `scan`. */
  async info({ scan = false, signal }: { scan?: boolean; signal?: AbortSignal } = {}): Promise<TensorInfo> {
    return {
      shape: [...this.shape],
      dtype: this.dtype,
      ...(await this.statistics({ kernels: readyKernels(), pacer: new Pacer(signal) }, scan)),
      modeNames: [...this.modeNames],
      labels: this.labels.map((labels) => labels && [...labels]),
    };
  }

  toString(): string {
    return `${this.kind} tensor ${formatShape(this.shape)}, ${this.dtype}`;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `<${this.toString()}>`;
  }

  /** @internal The entry at an index that is known to be valid. */
  abstract read(index: readonly number[]): number;

  /** @internal */
  abstract statistics(context: Context, scan: boolean): Promise<Statistics>;

  /** @internal Checks the entries for a run. `whole` asks for storage, even at the cost of computing every entry. */
  abstract open(context: Context, whole: boolean): Promise<Source>;
}

export type NestedArray = number[] | NestedArray[];

/** The members of a `DenseTensor`, which is itself built on `Tensor`. */
export interface Dense extends Tensor {
  readonly kind: 'dense';
  readonly data: NumericArray;
  readonly order: MemoryOrder;
  /** @internal */
  readonly strides: number[];
  toArray(): NestedArray;
  /** @internal */
  statistics(context: Context): Promise<Statistics>;
  /** @internal */
  open(context: Context): Promise<Source>;
}
