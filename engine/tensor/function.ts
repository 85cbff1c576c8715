import { OptionError, PolyadError } from '../support/errors';
import { checkOptions, expecting, wholeNumber } from '../support/options';
import { formatShape, quote } from '../support/text';
import { Calls, checkedBatch, checkedEntry, type EntrySupplier, isPromise } from './computed/calls';
import { openComputed } from './computed/source';
import { DenseTensor, selectEntries } from './dense';
import { allocate } from './dtype';
import { advanceIndex, checkIndex, checkShape } from './indices';
import { describeModes, MODE_OPTION_CHECKS, type ModeOptions, type Modes, type Selection } from './modes';
import type { EntryChange } from './prepare/steps';
import type { Context, Source } from './source';
import { type Statistics, Tensor } from './tensor';

export type EntryFunction = (index: number[]) => number | Promise<number>;
export type BatchFunction = (indices: number[][]) => ArrayLike<number> | Promise<ArrayLike<number>>;

export interface FunctionTensorOptions extends ModeOptions {
  /** Indices at which the function is known to be large. Searches start from them too. */
  points?: readonly (readonly number[])[];
}

/** Up to this size, computing every entry once is cheaper than computing samples again and again. */
const STORED_UP_TO_SIZE = 2 ** 18;

export const isStoredWhole = (size: number, mostCalls = Infinity): boolean =>
  size <= Math.min(STORED_UP_TO_SIZE, mostCalls);

/** A tensor whose entries are computed when they are needed. */
export class FunctionTensor extends Tensor {
  readonly kind = 'function';
  private isAsync: boolean;

  /** @internal */
  constructor(
    modes: Modes,
    private readonly supplier: EntrySupplier,
    private readonly points: readonly (readonly number[])[] = [],
  ) {
    super(modes, 'float64');
    this.isAsync = supplier.compute.constructor.name === 'AsyncFunction';
  }

  select(selection: Selection): DenseTensor {
    return selectEntries(this, selection);
  }

  /** @internal */
  read(index: readonly number[]): number {
    const { compute, batchSize } = this.supplier;
    // The function gets a copy, which it may keep or change.
    const result = this.isAsync ? undefined : compute(batchSize ? [index.slice()] : index.slice());
    if (isPromise(result)) [this.isAsync] = [true, result.then(undefined, () => {})];
    if (this.isAsync)
      throw new PolyadError('the entries of an async function cannot be read one by one; fit a model, and read that');
    return batchSize ? checkedBatch(result, [[...index]])[0] : checkedEntry(result, index);
  }

  /** @internal The tensor whose entries are this one's, at other indices or changed. */
  through(modes: Modes, move?: (index: number[]) => number[], change?: EntryChange): FunctionTensor {
    const { compute, batchSize } = this.supplier;
    const at = move ?? ((index: number[]) => index.slice());
    const derived = (given: number[] | number[][]) => {
      const result = compute(batchSize ? (given as number[][]).map(at) : at(given as number[]));
      if (!change) return result;
      const changed = (values: unknown) =>
        batchSize
          ? Array.from(checkedBatch(values, given as number[][]), (value, j) => change(value, given[j] as number[]))
          : change(checkedEntry(values, given as number[]), given as number[]);
      return isPromise(result) ? result.then(changed) : changed(result);
    };
    return new FunctionTensor(modes, { shape: modes.shape, compute: derived, batchSize }, move ? [] : this.points);
  }

  /** @internal */
  async statistics(): Promise<Statistics> {
    return { norm: null, nonzeros: null, missing: 0 };
  }

  /** @internal */
  async open(context: Context, whole: boolean): Promise<Source> {
    const { shape, size } = this;
    const isStored = whole || isStoredWhole(size, context.mostCalls);
    const calls = new Calls(this.supplier, context.pacer, !isStored);
    if (!isStored) return openComputed(context, calls, shape, this.points);
    return { ...(await (await this.stored(context, calls)).open(context)), calls };
  }

  /** @internal */
  async stored({ pacer }: Context, calls = new Calls(this.supplier, pacer, false)): Promise<DenseTensor> {
    const { shape, size } = this;
    const data = allocate('float64', size, `storing this ${formatShape(shape)} function tensor for an exact method`);
    await calls.fill(data as Float64Array, (index, at) => at > 0 && advanceIndex(index, shape));
    return new DenseTensor(data, this, 'float64');
  }
}

function checkPoints(points: readonly (readonly number[])[], shape: readonly number[]): void {
  try {
    for (const point of points) checkIndex(point, shape);
  } catch (error) {
    throw new OptionError('points', `must be indices of the tensor: ${(error as Error).message}`);
  }
}

/**
 * A tensor that is never stored: `entry` computes each value that a run asks for, and must always give the same finite
 * number for an index. It may be async, but then only a fit can read it. The shape can have up to 128 modes and 1e250
 * entries.
 *
 * @example
 * ```ts
 * const F = functionTensor(Array(10).fill(32), (index) => 1 / (1 + Math.hypot(...index)));
 * F.at(Array(10).fill(0)); // → 1
 * ```
 */
export function functionTensor(
  shape: readonly number[],
  entry: EntryFunction,
  options?: FunctionTensorOptions,
): FunctionTensor;
/**
 * A tensor that is computed in batches: `entries` is given a list of up to `batchSize` indices, and returns one finite
 * number for each. It may be async.
 *
 * @example
 * ```ts
 * const simulate = async ([i, j, k]: number[]) => Math.sin(i + j + k);
 * const G = functionTensor([8, 8, 8], (indices: number[][]) => Promise.all(indices.map(simulate)), { batchSize: 64 });
 * ```
 */
export function functionTensor(
  shape: readonly number[],
  entries: BatchFunction,
  options: FunctionTensorOptions & { batchSize: number },
): FunctionTensor;
export function functionTensor(
  shape: readonly number[],
  entry: EntryFunction | BatchFunction,
  options: FunctionTensorOptions & { batchSize?: number } = {},
): FunctionTensor {
  checkShape('functionTensor', shape);
  if (typeof entry !== 'function') {
    throw new PolyadError(`functionTensor expects a function from an index to a number; got ${quote(entry)}`);
  }
  const checks = {
    ...MODE_OPTION_CHECKS,
    batchSize: wholeNumber(1),
    points: expecting('a list of indices', Array.isArray),
  };
  checkOptions('functionTensor', options, checks);
  const { batchSize, points = [] } = options;
  checkPoints(points, shape);
  const modes = describeModes(shape, options);
  const supplier = { shape: modes.shape, compute: entry as EntrySupplier['compute'], batchSize };
  return new FunctionTensor(
    modes,
    supplier,
    points.map((point) => [...point]),
  );
}
