// A tensor unfolded into a matrix, and a model as the matching product of two thin matrices.
import type { Kernels, Residual } from '../backend/backend';
import { diagonalOf, dot, product, range, rowRange, transpose } from '../linalg/matrix';
import { type Slices, transposeSlices } from '../linalg/slices';
import { requireArray } from '../support/memory';
import { formatShape } from '../support/text';
import { type Context, fiberCost, inChunks, type Storage } from '../tensor/source';
import { balancedSplit, type Chain, mergeCores, shapeOf, subchainGram } from './chain';
import type { Algebra } from './families/family';

/** Modes before the cut and modes after it, merged. An entry is the dot product of a row of each. */
export function halvesOf(kernels: Kernels, chain: Chain, order: Storage['order']): [Slices, Slices] {
  const cut = balancedSplit(shapeOf(chain));
  return [
    mergeCores(kernels, chain.slice(0, cut), order),
    transposeSlices(mergeCores(kernels, chain.slice(cut), order)),
  ];
}

/** Every entry, in C order. */
export function reconstruct(kernels: Kernels, chain: Chain): Float64Array {
  requireArray(product(shapeOf(chain)), 8, `a dense tensor of shape ${formatShape(shapeOf(chain))}`);
  const [before, after] = halvesOf(kernels, chain, 'C');
  return kernels.multiply(before, transpose(after)).data;
}

/** The squared magnitude of the terms that are summed into the entries. It exceeds ‖model‖² if components cancel. */
export function termEnergy(kernels: Kernels, chain: Chain): number {
  const cut = balancedSplit(shapeOf(chain));
  const [before, after] = [range(0, cut), range(cut, chain.length)].map((modes) => subchainGram(kernels, chain, modes));
  const afterTerms = transposeSlices({ ...after.shape, rows: 1, cols: after.cols, data: diagonalOf(after) });
  return dot(diagonalOf(before), afterTerms.data);
}

export function relativeError(residual: number, energy: number): number {
  return residual === 0 ? 0 : Math.sqrt(Math.max(0, residual) / energy);
}

/** Below this share of the terms' energy, float32 rounding would show in a residual. */
const SINGLE_RESIDUAL_FLOOR = 1e-7;

/** Sums the squared differences directly, so that a small error is not lost to cancellation. */
export async function storedResidual(context: Context, storage: Storage, model: Algebra): Promise<Residual> {
  const { kernels } = context;
  const { before, after } = model.halves(kernels, storage.order);
  const [slow, fast] = storage.order === 'C' ? [before, after] : [after, before];
  const pass = async (single: boolean) => {
    const total = { residual: 0, energy: 0 };
    const cost = fiberCost(fast.rows, fast.cols + storage.readCost) * (single ? 1 : 2);
    await inChunks(context, slow.rows, cost, async (first, count) => {
      const fibers = { ...(await storage.rows(first, count, fast.rows)), single, zeroGaps: false };
      const part = kernels.fiberResidual(fibers, rowRange(slow, first, count), fast);
      total.residual += part.residual;
      total.energy += part.energy;
    });
    return total;
  };
  const total = await pass(storage.single);
  return storage.single && !(total.residual >= SINGLE_RESIDUAL_FLOOR * model.termEnergy(kernels)) ? pass(false) : total;
}
