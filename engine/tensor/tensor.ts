import type { InspectOptions } from 'node:util';
import type { NumericArray } from '../backend/backend';
import { readyKernels } from '../backend/select';
import { product } from '../linalg/matrix';
import { PolyadError } from '../support/errors';
import { Pacer } from '../support/pacer';
import { formatShape, quote } from '../support/text';
import type { DType } from './dtype';
import { checkIndex, type MemoryOrder } from './indices';
import type { Annotations, Label, Modes, Selection } from './modes';
import { refuseArraySyntax } from './not-an-array';
import { printed } from './numbers';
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
  /** The length of each mode. */
  readonly shape: readonly number[];
  readonly modeNames: readonly string[];
  /** For each mode, one label for each index, or null. */
  readonly labels: readonly (readonly Label[] | null)[];
  /** For each mode, what else describes its indices, such as each subject's group. Absent where no mode has any. */
  readonly annotations?: readonly (Annotations | null)[];
  /** How it was read, if it came from `load`. */
  reading?: Reading;
  /** If it came from `fill`: how many gaps took the model's values, and how many were left missing. */
  declare filling?: { filled: number; left: number };
  /** What the reader assumed or left out, and what to know of its preparation or its fills. */
  readonly warnings: string[] = [];
  /** @internal */
  loadSeconds = 0;
  /** @internal */
  readonly onDisk?: OnDisk;
  /** @internal */
  applied?: readonly Applied[];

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

  /**
   * One entry, by one index from 0 for each mode; NaN if it is missing. An async function tensor cannot be read so.
   *
   * @example
   * ```ts
   * tensor([[1, 2], [3, 4]]).at([1, 0]); // → 3
   * ```
   */
  at(index: readonly number[]): number {
    checkIndex(index, this.shape);
    return this.read(index);
  }

  /**
   * A dense copy of a part, by indices. For each mode, null keeps all, a list keeps those indices, and a number fixes
   * the mode and drops it. At least one mode must stay, and the part must fit in memory. `where` chooses by labels.
   *
   * @example
   * ```ts
   * X.select([null, [6, 7, 8], 0]).shape; // → [7, 3]
   * ```
   */
  abstract select(selection: Selection): Dense;

  /** What was done to it since it was read or made. Its models keep this, and repeat it for `project` and `fill`. */
  get preparation(): PreparationStep[] {
    return this.applied?.map(({ step }) => step) ?? [];
  }

  /**
   * The same entries, with new names, labels or annotations for some modes or all. A mode takes one label for each
   * index, or `{ from, to }` for evenly spaced numbers.
   *
   * @example
   * ```ts
   * X.withLabels({ labels: { hour: { from: 0.5, to: 23.5 } } }).labels[1]?.[8]; // → 8.5
   * ```
   */
  withLabels(options: LabelOptions): Derived<this> {
    if (typeof options !== 'object' || options === null || Array.isArray(options))
      throw new PolyadError(`withLabels expects { modeNames, labels }; got ${quote(options)}`);
    return this.prepared({ step: 'withLabels', ...options });
  }

  /**
   * The part with these labels, in the order given. A mode takes a list, a range that includes both ends, or one label,
   * which also drops the mode. Without labels, its indices serve. At least one mode must stay, and none may become
   * empty.
   *
   * @example
   * ```ts
   * X.where({ weekday: 'Mon', hour: { from: 6, to: 11 } }).shape; // → [6, 40]
   * ```
   */
  where(choices: Choices): Derived<this> {
    return this.prepared({ step: 'where', choices });
  }

  /**
   * All but the part with these labels, which are given as for `where`. Every mode stays, and none may become empty.
   *
   * @example
   * ```ts
   * X.without({ weekday: ['Sat', 'Sun'] }).shape; // → [5, 24, 40]
   * ```
   */
  without(choices: Choices): Derived<this> {
    return this.prepared({ step: 'without', choices });
  }

  /**
   * The modes in this order, each once, by name or number; by default, reversed.
   *
   * @example
   * ```ts
   * X.transpose(['origin', 0, 1]).shape; // → [40, 7, 24]
   * ```
   */
  transpose(modes: readonly Mode[] = [...this.shape.keys()].reverse()): Derived<this> {
    return this.prepared({ step: 'transpose', modes });
  }

  /**
   * The same entries in C order, under another shape of the same size, below 2⁵³. Modes that are neither split nor
   * merged keep their labels. A tensor on disk needs `toDense` first.
   *
   * @example
   * ```ts
   * X.reshape([168, 40]).modeNames; // → ['mode 0', 'origin']
   * ```
   */
  reshape(shape: readonly number[]): Derived<this> {
    return this.prepared({ step: 'reshape', shape });
  }

  /**
   * The sums over some modes, which are dropped; at least one must stay. Gaps are skipped, and a sum of nothing is a
   * gap. The result is sparse for a sparse tensor, and otherwise dense. A function tensor needs `toDense` first.
   *
   * @example
   * ```ts
   * X.sum('hour').shape; // → [7, 40]
   * ```
   */
  sum(modes: Mode | readonly Mode[]): Derived<this> {
    return this.prepared({ step: 'sum', modes: [modes].flat() });
  }

  /**
   * The means of the observed entries over some modes, which are dropped; at least one must stay. The result is sparse
   * for a sparse tensor, and otherwise dense. A function tensor needs `toDense` first.
   *
   * @example
   * ```ts
   * X.mean(['weekday', 'origin']).shape; // → [24]
   * ```
   */
  mean(modes: Mode | readonly Mode[]): Derived<this> {
    return this.prepared({ step: 'mean', modes: [modes].flat() });
  }

  /**
   * A tensor of the same shape, with each observed entry put through a function. NaN makes it missing.
   *
   * A sparse tensor with zeros needs a function of the value alone that keeps 0 at 0, and a tensor on disk needs
   * `toDense` first. A model's file cannot repeat a function.
   *
   * @example
   * ```ts
   * tensor([1, 4, 9]).map((value) => Math.sqrt(value)).toArray(); // → [1, 2, 3]
   * ```
   */
  map<Labels extends readonly Label[] = number[]>(change: EntryCallback<number, Labels>): Derived<this> {
    return this.preparedBy('map', change);
  }

  /**
   * A tensor of the same shape, in which the entries are missing where a condition holds. As text, the condition can
   * name `value` and the modes, which stand for their labels.
   *
   * A tensor on disk takes only text, and only text can be repeated from a model's file. A function tensor needs
   * `toDense` first.
   *
   * @example
   * ```ts
   * X.mask('hour < 5 || value > 2000').at([0, 4, 0]); // → NaN
   * ```
   */
  mask<Labels extends readonly Label[] = number[]>(condition: string | EntryCallback<boolean, Labels>): Derived<this> {
    return typeof condition === 'string'
      ? this.prepared({ step: 'mask', condition })
      : this.preparedBy('mask', condition);
  }

  /**
   * A tensor of the same shape, with log(1 + x) for each entry x, which must be above −1. A sparse tensor stays sparse.
   *
   * @example
   * ```ts
   * tensor([0, 1]).log().toArray(); // → [0, Math.LN2]
   * ```
   */
  log(): Derived<this> {
    return this.prepared({ step: 'log' });
  }

  /**
   * A tensor of the same shape, with the mean over a mode subtracted from each fiber along it. Gaps are skipped. A
   * function tensor, or a sparse one with zeros, needs `toDense` first.
   *
   * @example
   * ```ts
   * tensor([[1, 10], [3, 30]]).centre(0).toArray(); // → [[-1, -10], [1, 10]]
   * ```
   */
  centre(mode: Mode): Derived<this> {
    return this.prepared({ step: 'centre', mode });
  }

  /**
   * A tensor of the same shape, in which each index of a mode has a root mean square of 1 over its observed entries.
   * One that is all zeros stays so, as does a constant that was centred, of which `warnings` tells. A function tensor needs `toDense` first.
   *
   * @example
   * ```ts
   * tensor([[2, 30], [-2, 30]]).scale(1).toArray(); // → [[1, 1], [-1, 1]]
   * ```
   */
  scale(mode: Mode): Derived<this> {
    return this.prepared({ step: 'scale', mode });
  }

  /**
   * Every entry, in memory; refused if that cannot hold them. A dense tensor is returned as it is.
   *
   * @example
   * ```ts
   * sparseTensor([2, 2], [[0, 1]], [5]).toDense().toArray(); // → [[0, 5], [0, 0]]
   * ```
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
    this.warnings.splice(0, Infinity, ...source.warnings, ...(step?.warning ? [step.warning] : []));
    const applied = step ? [...(source.applied ?? []), step] : source.applied;
    return Object.assign(this, { reading: source.reading, loadSeconds: source.loadSeconds, applied });
  }

  /** @internal Part of a prepared tensor is prepared too, and must not be so a second time. */
  selectedFrom(source: Tensor, selection: Selection): this {
    if (!source.applied) return this;
    const { shape, modeNames, labels } = source;
    const from = { shape, modeNames, labels };
    return this.madeFrom(source, { step: { step: 'select', selection: structuredClone(selection) }, from });
  }

  /**
   * The shape, type, norm, counts, names and labels, as plain data. The norm and the counts are null for a tensor on
   * disk, unless `scan` reads it through. A function tensor has no norm or count of nonzeros.
   *
   * @example
   * ```ts
   * const { nonzeros, missing } = await tensor([3, 0, NaN]).info();
   * [nonzeros, missing]; // → [1, 1]
   * ```
   */
  async info({ scan = false, signal }: { scan?: boolean; signal?: AbortSignal } = {}): Promise<TensorInfo> {
    return {
      shape: [...this.shape],
      dtype: this.dtype,
      ...(await this.statistics({ kernels: readyKernels(), pacer: new Pacer(signal) }, scan)),
      modeNames: [...this.modeNames],
      labels: this.labels.map((labels) => labels && [...labels]),
    };
  }

  /**
   * The kind, shape and type, in one line.
   *
   * @example
   * ```ts
   * tensor([[1, 2, 3]]).toString(); // → 'dense tensor 1×3, float64'
   * ```
   */
  toString(): string {
    return `${this.kind} tensor ${formatShape(this.shape)}, ${this.dtype}`;
  }

  /** @internal A caller that wants no line breaks, such as an error message, gets the summary alone. */
  [Symbol.for('nodejs.util.inspect.custom')](depth: number, options?: InspectOptions): string {
    return depth < 0 || options?.breakLength === Infinity ? `<${this.toString()}>` : printed(this);
  }

  /** @internal The entry at an index that is known to be valid. */
  abstract read(index: readonly number[]): number;

  /** @internal */
  abstract statistics(context: Context, scan: boolean): Promise<Statistics>;

  /** @internal Checks the entries for a run. `whole` asks for storage, even at the cost of computing every entry. */
  abstract open(context: Context, whole: boolean): Promise<Source>;
}

refuseArraySyntax(Tensor.prototype, 'tensor');

export type NestedArray = number[] | NestedArray[];

/** The members of a `DenseTensor`, which is itself built on `Tensor`. */
export interface Dense extends Tensor {
  readonly kind: 'dense';
  readonly data: NumericArray;
  /** How `data` runs: with the last index fastest for C, and the first for F. */
  readonly order: MemoryOrder;
  /** @internal */
  readonly strides: number[];
  /**
   * A copy of the entries as nested arrays, one level for each mode. For a large tensor, read `data` instead.
   *
   * @example
   * ```ts
   * tensor([1, 2, 3, 4], [2, 2], { order: 'F' }).toArray(); // → [[1, 3], [2, 4]]
   * ```
   */
  toArray(): NestedArray;
  /** @internal */
  statistics(context: Context): Promise<Statistics>;
  /** @internal */
  open(context: Context): Promise<Source>;
}
