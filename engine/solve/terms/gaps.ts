// Least squares on the observed entries alone. Each index of the mode being solved sees its own rows of the design,
// and so has normal equations of its own.
import { addInto, combine, type Matrix, rowRange, scaled, zeros } from '../../linalg/matrix';
import type { IndexColumns } from '../../tensor/indices';
import { type Context, type Gaps, inChunks } from '../../tensor/source';
import { countingSort, moveIndices } from '../../tensor/sparse/coordinates';

/** The listed entries of one mode's solve: those of index i are [starts[i], starts[i + 1]). */
export interface ListedRows {
  listsObserved: boolean;
  starts: Int32Array;
  /** Their rows of the design, in the solver's basis. */
  basisRows(first: number, count: number): Matrix;
}

/** On disk, the missing rows are too many to list, and with weights the observed ones. A pass sums them instead. */
export interface SummedRows {
  listsObserved: boolean;
  hasAny(i: number): boolean;
  /** The Gram matrix of those rows of index i, in the solver's basis. */
  gramAt(i: number): Matrix;
}

export type GapRows = ListedRows | SummedRows;

export function hasRowsAt(rows: GapRows, i: number): boolean {
  return 'gramAt' in rows ? rows.hasAny(i) : rows.starts[i] < rows.starts[i + 1];
}

const ROW_OVERHEAD = 4096;
const ROWS_AHEAD = 2048;

/** Index i's own Gram matrix: `base` plus that of its observed rows, or less that of its missing ones. */
export async function gramWithGaps(context: Context, base: Matrix, listed: GapRows, i: number): Promise<Matrix> {
  if ('gramAt' in listed)
    return { ...base, data: combine(base.data, listed.listsObserved ? 1 : -1, listed.gramAt(i).data) };
  const { listsObserved, starts } = listed;
  const gram = scaled(base, 1);
  await inChunks(context, starts[i + 1] - starts[i], ROW_OVERHEAD + 4 * gram.data.length, (first, count) => {
    const rows = listed.basisRows(starts[i] + first, count);
    addInto(gram.data, scaled(context.kernels.crossProduct(rows, rows), listsObserved ? 1 : -1).data);
  });
  return gram;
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

  /** In no particular order. */
  get indices(): IndexColumns {
    return this.groups[0].indices;
  }

  listedRows(mode: number, rowsAt: (indices: IndexColumns) => Matrix): ListedRows {
    const { starts, indices } = this.groups[mode];
    let [ahead, from] = [zeros(0, 0), 0];
    // Most indices have few rows, and a call for each would cost more than the rows do.
    const basisRows = (first: number, count: number) => {
      if (first < from || first + count > from + ahead.rows) {
        const end = first + Math.max(count, ROWS_AHEAD);
        [ahead, from] = [rowsAt(indices.map((column) => column.subarray(first, end))), first];
      }
      return rowRange(ahead, first - from, count);
    };
    return { listsObserved: this.gaps.listsObserved, starts, basisRows };
  }
}
