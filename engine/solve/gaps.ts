// Least squares on the observed entries alone. Each index of the mode being solved sees its own rows of the design,
// and so has normal equations of its own.
import { addInto, identity, type Matrix, range, rowRange, scaled } from '../linalg/matrix';
import { multiply, multiplyByTranspose } from '../linalg/multiply';
import { whitening } from '../linalg/whitening';
import { type Chain, designRows } from '../model/chain';
import { counted } from '../support/text';
import type { IndexColumns } from '../tensor/indices';
import { type Context, type Gaps, inChunks } from '../tensor/source';
import { countingSort, moveIndices } from '../tensor/sparse/coordinates';

/** The listed entries of one mode's solve: those of index i are [starts[i], starts[i + 1]). */
export interface ListedRows {
  listsObserved: boolean;
  starts: Int32Array;
  /** Their rows of the orthonormalised design. */
  basisRows(first: number, count: number): Matrix;
}

/** Taking the missing rows away from the identity leaves rounding of about this size. */
const SUBTRACTION_FLOOR = 1e-11;
const ROW_OVERHEAD = 4096;

/** `projections` solve the complete problem in the whitened basis. This turns each row, in place, into the solution without the gaps. */
export async function refitAroundGaps(
  context: Context,
  projections: Matrix,
  whitener: Matrix,
  ridge: number,
  listed: ListedRows,
): Promise<void> {
  const { kernels } = context;
  const { listsObserved, starts } = listed;
  const size = projections.cols;
  const base = listsObserved ? scaled(kernels.crossProduct(whitener, whitener), ridge) : identity(size);
  for (let i = 0; i < projections.rows; i++) {
    if (starts[i] === starts[i + 1]) continue;
    const gram = scaled(base, 1);
    await inChunks(context, starts[i + 1] - starts[i], ROW_OVERHEAD + 4 * size * size, (first, count) => {
      const rows = listed.basisRows(starts[i] + first, count);
      addInto(gram.data, scaled(kernels.crossProduct(rows, rows), listsObserved ? 1 : -1).data);
    });
    const row = rowRange(projections, i, 1);
    const root = whitening(gram, listsObserved ? 0 : SUBTRACTION_FLOOR);
    row.data.set(multiplyByTranspose(multiply(row, root), root).data);
  }
}

/** Every listed entry, grouped by its index in each mode: what exact solves need. */
export class GroupedGaps {
  private constructor(
    private readonly gaps: Gaps,
    private readonly groups: { starts: Int32Array; indices: IndexColumns }[],
  ) {}

  static async of({ pacer }: Context, gaps: Gaps, shape: readonly number[]): Promise<GroupedGaps> {
    const list = await gaps.list();
    const groups = [];
    for (const [mode, length] of shape.entries()) {
      const { starts, places } = countingSort(list[mode], length);
      groups.push({ starts, indices: list.map((column) => moveIndices(column, places)) });
      await pacer.pause();
    }
    return new GroupedGaps(gaps, groups);
  }

  listedRows({ kernels }: Context, chain: Chain, mode: number, whitener: Matrix): ListedRows {
    const { starts, indices } = this.groups[mode];
    const basisRows = (first: number, count: number) =>
      kernels.multiply(
        designRows(
          kernels,
          chain,
          mode,
          indices.map((column) => column.subarray(first, first + count)),
        ),
        whitener,
      );
    return { listsObserved: this.gaps.listsObserved, starts, basisRows };
  }

  /** One warning for each mode in which some indices have too few observed entries to settle their part of the model. */
  warnings(chain: Chain): string[] {
    const { listsObserved, missing, observed } = this.gaps;
    return this.groups.flatMap(({ starts }, mode) => {
      const { rows, cols } = chain[mode];
      const observedAt = (i: number) =>
        listsObserved ? starts[i + 1] - starts[i] : (missing + observed) / rows - (starts[i + 1] - starts[i]);
      const poor = range(0, rows).filter((i) => observedAt(i) < Math.min(cols, (missing + observed) / rows));
      if (poor.length === 0) return [];
      return `${counted(poor.length, 'index', 'indices')} of mode ${mode}, the first being ${poor[0]}, had fewer observed entries than the ${cols} unknowns; the gaps there are not determined`;
    });
  }
}
