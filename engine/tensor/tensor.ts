import type { NumericArray } from '../backend/backend';
import { readyKernels } from '../backend/select';
import { product } from '../linalg/matrix';
import { Pacer } from '../support/pacer';
import { formatShape } from '../support/text';
import type { DType } from './dtype';
import { checkIndex, type MemoryOrder } from './indices';
import type { Annotations, Label, Modes, Selection } from './modes';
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
