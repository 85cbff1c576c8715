// Half of a tensor's slices, as a tensor of the same kind.
import { product, range } from '../../linalg/matrix';
import { DenseTensor } from '../../tensor/dense';
import { allocate } from '../../tensor/dtype';
import type { FunctionTensor } from '../../tensor/function';
import { pickIndices, stridesOf } from '../../tensor/indices';
import { describeModes, type Modes } from '../../tensor/modes';
import { type Context, inChunks } from '../../tensor/source';
import { SparseTensor } from '../../tensor/sparse/tensor';
import type { Tensor } from '../../tensor/tensor';

/** Slice j of the half is slice kept[j] of the whole, which is 2j or 2j + 1. */
export interface Half {
  mode: number;
  kept: Int32Array;
}

/** Moving an entry in JavaScript, in multiplications of the fastest backend. */
const MOVE_COST = 256;

const holds = ({ kept }: Half, index: number) => kept[index >> 1] === index;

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
  // The other slices read as zero. They take no part in a fit, and nothing has to be copied.
  if (whole.onDisk)
    return whole.onDisk.rescaled(
      mode,
      range(0, whole.shape[mode]).map((index) => Number(holds(half, index))),
    );
  return (whole as FunctionTensor).through(modes, (index) => index.with(mode, kept[index[mode]]));
}
