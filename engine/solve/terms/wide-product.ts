// The product of dense data with a matrix. The runs of a batch put their matrices side by side, and share one pass.
import { columnRange, type Matrix, rowRange, sideBySide, sum, zeros } from '../../linalg/matrix';
import { type Context, fiberCost, inChunks, type Storage } from '../../tensor/source';
import type { Batch } from '../driver/batch';

/** Less data is quicker to read again than to share. */
const SHARED_FROM_SIZE = 2 ** 15;
const MOST_SHARED_COLUMNS = 64;

export interface Product {
  storage: Storage;
  /** The data, as a matrix, is summed against this along its fast side, or else along its slow side. */
  summed: Matrix;
  summedFastest: boolean;
  keptRows: number;
}

/** The pass is cut into calls as if there were `cols` columns. `widths` are those of the runs that `summed` joins. */
async function multiply(context: Context, product: Product, cols: number, widths?: number[]): Promise<Matrix> {
  const [{ kernels }, { storage, summed, summedFastest, keptRows }] = [context, product];
  const [rows, length] = summedFastest ? [keptRows, summed.rows] : [summed.rows, keptRows];
  const out = zeros(keptRows, summed.cols);
  await inChunks(context, rows, fiberCost(length, cols + storage.readCost), async (first, count) => {
    const fibers = await storage.rows(first, count, length);
    if (summedFastest) kernels.fiberDots(fibers, summed, rowRange(out, first, count), widths);
    else kernels.fiberProduct(fibers, rowRange(summed, first, count), out, widths);
  });
  return out;
}

interface Request extends Product {
  context: Context;
  out?: Matrix;
}

async function multiplyTogether(requests: Request[]): Promise<void> {
  for (const first of requests) {
    if (first.out) continue;
    let room = MOST_SHARED_COLUMNS;
    const team = requests.filter(({ out, storage, keptRows, summedFastest, summed: { cols } }) => {
      const isAlike = storage === first.storage && keptRows === first.keptRows && summedFastest === first.summedFastest;
      return !out && isAlike && cols <= room && (room -= cols) >= 0;
    });
    const [matrices, widths] = [team.map(({ summed }) => summed), team.map(({ summed }) => summed.cols)];
    const summed = team.length > 1 ? sideBySide(...matrices) : first.summed;
    // A sum's rounding depends on where the pass is cut, so that must not depend on the team.
    const out = await multiply(first.context, { ...first, summed }, MOST_SHARED_COLUMNS, widths);
    team.forEach((request, at) => (request.out = columnRange(out, sum(widths.slice(0, at)), widths[at])));
  }
}

export async function multiplyData(context: Context & { batch?: Batch }, product: Product): Promise<Matrix> {
  const { storage, summed, keptRows } = product;
  const isShared =
    storage.readCost === 0 && keptRows * summed.rows >= SHARED_FROM_SIZE && summed.cols <= MOST_SHARED_COLUMNS;
  if (!context.batch || !isShared) return multiply(context, product, summed.cols);
  const request: Request = { ...product, context };
  await context.batch.join(multiplyTogether, request);
  return request.out!;
}
