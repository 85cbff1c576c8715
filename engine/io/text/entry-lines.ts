// The body of a text tensor: coordinates with a value on each line, or every value in turn.
import { product } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';
import { counted, formatCount, formatShape } from '../../support/text';
import { DenseTensor } from '../../tensor/dense';
import { checkShape, type MemoryOrder, MOST_MODES } from '../../tensor/indices';
import { describeModes } from '../../tensor/modes';
import { SparseTensor } from '../../tensor/sparse/tensor';
import type { Tensor } from '../../tensor/tensor';
import { Growing } from '../arrays/growing';
import { type LoadOptions, theOption } from '../options';
import { presorted } from '../arrays/presort';

export interface Body {
  add(numbers: Float64Array, count: number, line: number): void;
  finish(pacer: Pacer): Tensor | Promise<Tensor>;
}

const LARGEST_INDEX = 2 ** 31 - 2;

export class CoordinateLines implements Body {
  private readonly indices: Growing<Int32Array>[];
  private readonly values = new Growing(Float64Array);
  /** The largest index that was seen in each mode. */
  private readonly largest: Int32Array;
  /** Where an index first proved that counting starts at 0, and at 1. */
  private zeroLine = 0;
  private fullLine = 0;

  constructor(
    private readonly order: number,
    private readonly options: Pick<LoadOptions, 'indexBase' | 'absent'>,
    private readonly header: { shape?: number[]; count?: number } = {},
  ) {
    if (order > MOST_MODES) throw new PolyadError(`its ${order} modes exceed the limit of ${MOST_MODES}`);
    this.indices = Array.from({ length: order }, () => new Growing(Int32Array));
    this.largest = new Int32Array(order);
  }

  add(numbers: Float64Array, count: number, line: number): void {
    const { order, largest, indices } = this;
    if (count !== order + 1)
      throw new PolyadError(`line ${line} has ${counted(count, 'number')}, not ${order} indices and a value`);
    for (let mode = 0; mode < order; mode++) {
      const index = numbers[mode] | 0;
      if (index !== numbers[mode] || index <= 0 || index > largest[mode]) this.admit(numbers[mode], mode, line);
      indices[mode].push(index);
    }
    this.values.push(numbers[order]);
  }

  private admit(index: number, mode: number, line: number): void {
    const refuse = (why: string) => new PolyadError(`line ${line} has the index ${index} in mode ${mode}, ${why}`);
    if (!Number.isInteger(index) || index < 0 || index > LARGEST_INDEX)
      throw refuse(`which is not a whole number from 0 to ${formatCount(LARGEST_INDEX)}`);
    const size = this.header.shape?.[mode] ?? Infinity;
    const { indexBase } = this.options;
    if (index > size || (index === size && indexBase === 0)) throw refuse(`beyond the size ${size} in the header`);
    if (index === 0 && indexBase === 1) throw refuse('though indices are counted from 1');
    if (index === 0) this.zeroLine ||= line;
    if (index === size) this.fullLine ||= line;
    if (this.zeroLine && this.fullLine) {
      throw new PolyadError(
        `line ${this.fullLine} has an index beyond the size in the header, since line ${this.zeroLine} counts from 0`,
      );
    }
    this.largest[mode] = Math.max(this.largest[mode], index);
  }

  async finish(pacer: Pacer): Promise<Tensor> {
    const { header, options, values } = this;
    if (header.count !== undefined && header.count !== values.length) {
      throw new PolyadError(
        `its header promises ${counted(header.count, 'entry', 'entries')}, and it lists ${formatCount(values.length)}`,
      );
    }
    const base = options.indexBase ?? (this.zeroLine ? 0 : 1);
    const shape = header.shape ?? Array.from(this.largest, (index) => index + 1 - base);
    checkShape('Polyad', shape);
    const indices = this.indices.map((column) => column.view());
    if (base === 1) for (const column of indices) for (let j = 0; j < column.length; j++) column[j]--;
    const entries = await presorted({ indices, values: values.view() }, shape, pacer);
    const tensor = new SparseTensor(entries, describeModes(shape, {}), options.absent);
    if (options.indexBase === undefined && this.zeroLine)
      tensor.warnings.push(`indices are counted from 0 in every mode, since line ${this.zeroLine} has an index 0`);
    else if (options.indexBase === undefined && header.shape && !this.fullLine && values.length > 0)
      tensor.warnings.push(`indices are taken to count from 1; if they count from 0, use ${theOption('indexBase')}`);
    if (tensor.repeats > 0)
      tensor.warnings.push(`summed ${counted(tensor.repeats, 'line that repeats', 'lines that repeat')} a coordinate`);
    return tensor;
  }
}

export class ValueLines implements Body {
  /** Grown and not allocated, since only the values themselves prove the header right. */
  private readonly values = new Growing(Float64Array);
  private readonly size: number;

  constructor(
    private readonly shape: number[],
    private readonly order: MemoryOrder,
  ) {
    this.size = product(shape);
  }

  add(numbers: Float64Array, count: number, line: number): void {
    if (this.values.length + count > this.size)
      throw new PolyadError(`line ${line} has more values than the shape ${formatShape(this.shape)} in the header`);
    for (let i = 0; i < count; i++) this.values.push(numbers[i]);
  }

  finish(): Tensor {
    const { shape, size, values, order } = this;
    if (values.length < size) {
      throw new PolyadError(
        `it is truncated: ${formatShape(shape)} takes ${formatCount(size)} values, and it has ${formatCount(values.length)}`,
      );
    }
    const tensor = new DenseTensor(values.view(), describeModes(shape, {}), 'float64', order);
    if (order === 'C') tensor.warnings.push('the matrix is read row by row, as pyttb writes it');
    return tensor;
  }
}
