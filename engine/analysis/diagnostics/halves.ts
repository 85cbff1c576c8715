// Half of a tensor's slices, as a tensor of the same kind.
import type { Fibers } from '../../backend/backend';
import { product, scaled, scaleRows } from '../../linalg/matrix';
import { DenseTensor, selectEntries } from '../../tensor/dense';
import { allocate } from '../../tensor/dtype';
import { FunctionTensor } from '../../tensor/function';
import { pickIndices, stridesOf } from '../../tensor/indices';
import { describeModes, type Modes, type Selection } from '../../tensor/modes';
import { type Context, inChunks, type Source, type Storage } from '../../tensor/source';
import { SparseTensor } from '../../tensor/sparse/tensor';
import { type Statistics, Tensor } from '../../tensor/tensor';

/** Slice j of the half is slice kept[j] of the whole, which is 2j or 2j + 1. */
export interface Half {
  mode: number;
  kept: Int32Array;
}

/** Moving an entry in JavaScript, in multiplications of the fastest backend. */
const MOVE_COST = 256;

const holds = ({ kept }: Half, index: number) => kept[index >> 1] === index;

/** A tensor on disk whose other slices read as zero. They take no part in a fit, and nothing has to be copied. */
class BlankedTensor extends Tensor {
  readonly kind = 'disk';

  constructor(
    private readonly whole: Tensor,
    private readonly half: Half,
  ) {
    super(whole, whole.dtype);
  }

  select(selection: Selection): DenseTensor {
    return selectEntries(this, selection);
  }

  read(index: readonly number[]): number {
    return holds(this.half, index[this.half.mode]) ? this.whole.read(index) : 0;
  }

  async statistics(): Promise<Statistics> {
    return { norm: null, nonzeros: null, missing: null };
  }

  private blanked(storage: Storage): Storage {
    const { half, shape } = this;
    const stride = stridesOf(shape, storage.order)[half.mode];
    const rows = async (first: number, count: number, length: number): Promise<Fibers> => {
      const fibers = await storage.rows(first, count, length);
      const values = fibers.values.slice(fibers.offset, fibers.offset + count * length);
      const begin = first * length;
      for (let run = Math.floor(begin / stride); run * stride < begin + values.length; run++) {
        if (!holds(half, run % shape[half.mode]))
          values.fill(0, Math.max(0, run * stride - begin), (run + 1) * stride - begin);
      }
      return { ...fibers, values, offset: 0 };
    };
    return { ...storage, rows };
  }

  async open(context: Context, whole: boolean): Promise<Source> {
    const { half, shape } = this;
    const source = await this.whole.open(context, false);
    const storage = this.blanked(source.storage!);
    const marks = (indices: Iterable<number>) => Float64Array.from(indices, (index) => Number(holds(half, index)));
    let energy = 0;
    await inChunks(context, whole ? this.size : 0, storage.readCost, async (first, count) => {
      const entries = await storage.rows(first, count, 1);
      energy += context.kernels.scan({ ...entries, count: 1, length: count }).energies[0];
    });
    return {
      shape,
      scale: source.scale,
      energy: whole ? energy : undefined,
      storage,
      entries: async (indices) =>
        (await source.entries(indices)).map((value, j) => (holds(half, indices[half.mode][j]) ? value : 0)),
      async fiberProduct(mode, indices, coefficients) {
        const weights = scaled(coefficients, 1);
        if (mode !== half.mode) scaleRows(weights, marks(indices[half.mode]));
        const sums = await source.fiberProduct(mode, indices, weights);
        if (mode === half.mode) scaleRows(sums, marks(new Int32Array(sums.rows).keys()));
        return sums;
      },
    };
  }
}

async function denseHalf(context: Context, whole: DenseTensor, { mode, kept }: Half, modes: Modes): Promise<Tensor> {
  const data = allocate(whole.dtype, product(modes.shape), 'half of the tensor');
  const stride = stridesOf(whole.shape, whole.order)[mode];
  await inChunks(context, data.length / stride, stride * MOVE_COST, (first, count) => {
    for (let run = first; run < first + count; run++) {
      const from = (Math.floor(run / kept.length) * whole.shape[mode] + kept[run % kept.length]) * stride;
      for (let j = 0; j < stride; j++) data[run * stride + j] = whole.data[from + j];
    }
  });
  return new DenseTensor(data, modes, whole.dtype, whole.order);
}

function sparseHalf(whole: SparseTensor, half: Half, modes: Modes): Tensor {
  const column = whole.indices[half.mode];
  const positions = column.map((_, j) => j).filter((j) => holds(half, column[j]));
  const indices = pickIndices([...whole.indices], positions);
  indices[half.mode] = indices[half.mode].map((index) => index >> 1);
  const values = new Float64Array(positions.length).map((_, j) => whole.values[positions[j]]);
  return new SparseTensor({ indices, values }, modes, whole.absent);
}

export async function halfOf(context: Context, whole: Tensor, half: Half): Promise<Tensor> {
  const { mode, kept } = half;
  const modes = describeModes(whole.shape.with(mode, kept.length), {});
  if (whole instanceof DenseTensor) return denseHalf(context, whole, half, modes);
  if (whole instanceof SparseTensor) return sparseHalf(whole, half, modes);
  if (whole.kind === 'disk') return new BlankedTensor(whole, half);
  return new FunctionTensor(modes, (index) => whole.read(index.with(mode, kept[index[mode]])));
}
