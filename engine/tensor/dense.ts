import type { NumericArray } from '../backend/backend';
import { product } from '../linalg/matrix';
import { unpooled } from '../linalg/pool';
import { PolyadError } from '../support/errors';
import { formatCount, formatShape } from '../support/text';
import { openDense } from './dense-source';
import { allocate, type DType } from './dtype';
import { advanceIndex, type MemoryOrder, stridesOf } from './indices';
import { type Modes, resolveSelection, type Selection } from './modes';
import type { Context, Source } from './source';
import { survey } from './survey';
import { type Dense, type NestedArray, type Statistics, Tensor } from './tensor';

/** A tensor held in memory, in its own type and order. */
export class DenseTensor<Data extends NumericArray = NumericArray> extends Tensor implements Dense {
  readonly kind = 'dense';
  /** The entries. 64-bit integers are held as float64, and float16 as float32. */
  readonly data: Data;
  /** @internal */
  readonly strides: number[];

  /** @internal */
  constructor(
    data: Data,
    modes: Modes,
    dtype: DType,
    readonly order: MemoryOrder = 'C',
  ) {
    super(modes, dtype);
    if (data.length !== this.size)
      throw new PolyadError(`${formatCount(data.length)} values cannot fill the shape ${formatShape(this.shape)}`);
    this.data = unpooled(data);
    this.strides = stridesOf(this.shape, order);
  }

  select(selection: Selection): DenseTensor {
    return selectEntries(this, selection);
  }

  toArray(): NestedArray {
    const nest = (mode: number, offset: number): NestedArray => {
      const offsets = Array.from({ length: this.shape[mode] }, (_, i) => offset + i * this.strides[mode]);
      return mode + 1 < this.shape.length
        ? offsets.map((at) => nest(mode + 1, at))
        : offsets.map((at) => this.data[at]);
    };
    return nest(0, 0);
  }

  /** @internal */
  read(index: readonly number[]): number {
    let offset = 0;
    for (let mode = 0; mode < index.length; mode++) offset += index[mode] * this.strides[mode];
    return this.data[offset];
  }

  /** @internal */
  statistics(context: Context): Promise<Statistics> {
    return statisticsOf(context, this.data);
  }

  /** @internal */
  open(context: Context): Promise<Source> {
    return openDense(context, this);
  }
}

/** `select` for any tensor, one entry at a time. */
export function selectEntries(tensor: Tensor, selection: Selection): DenseTensor {
  const { picks, modes } = resolveSelection(tensor, selection);
  const data = allocate(tensor.dtype, product(modes.shape), 'this selection');
  const sizes = picks.map((indices) => indices.length);
  const position = sizes.map(() => 0);
  const index = [...position];
  for (let at = 0; at < data.length; at++) {
    for (let mode = 0; mode < index.length; mode++) index[mode] = picks[mode][position[mode]];
    data[at] = tensor.read(index);
    advanceIndex(position, sizes);
  }
  return new DenseTensor(data, modes, tensor.dtype).selectedFrom(tensor, selection);
}

export async function statisticsOf(context: Context, values: NumericArray): Promise<Statistics> {
  const { energy, scale, nonzeros, missing } = await survey(context, values);
  return { norm: Math.sqrt(energy) / scale, nonzeros, missing };
}

/** Any tensor, dense and in C order. It is copied only if it is not so already. */
export function inCOrder(tensor: Tensor): DenseTensor {
  return tensor instanceof DenseTensor && tensor.order === 'C' ? tensor : tensor.select(tensor.shape.map(() => null));
}
