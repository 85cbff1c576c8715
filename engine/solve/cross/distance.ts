// The distance between two models at full precision. Expanding it into inner products would lose half the digits.
import { combine, dot, identity, type Matrix, range, rowRange, transpose, zeros } from '../../linalg/matrix';
import type { Chain } from '../../model/chain';
import type { Context } from '../../tensor/source';
import { byLeftBond } from './rounding';

/** A train's cores, each with a row for each index of its left bond. */
type Term = Matrix[];

/** Any chain is a sum of trains, one for each index of its closing bond. */
function termsOf(chain: Chain): Term[] {
  const cores = chain.map((core) => (core.diagonal ? transpose(core) : byLeftBond(core)));
  const closing = chain[0].left;
  return range(0, closing).map((k) => {
    if (chain[0].diagonal) return cores.map((core) => rowRange(core, k, 1));
    const { rows, cols, data } = cores.at(-1)!;
    const last = { rows, cols: cols / closing, data: data.filter((_, at) => at % closing === k) };
    return [rowRange(cores[0], k, 1), ...cores.slice(1, -1), last];
  });
}

/** The transposed R factor of the vectors' QR decomposition, by modified Gram-Schmidt. It overwrites the vectors. */
async function coordinatesOf({ pacer }: Context, vectors: Float64Array[]): Promise<Matrix> {
  const out = zeros(vectors.length, vectors.length);
  for (const [i, vector] of vectors.entries()) {
    const norm = Math.sqrt(dot(vector, vector));
    out.data[i * out.cols + i] = norm;
    for (let j = i + 1; norm > 1e-150 && j < vectors.length; j++) {
      const along = (out.data[j * out.cols + i] = dot(vector, vectors[j]) / norm);
      combine(vectors[j], -along / norm, vector, vectors[j]);
    }
    await pacer.pause();
  }
  return out;
}

/** ‖a‖² and ‖a − b‖², for chains of any kinds and bonds. */
export async function squaredNorms(context: Context, a: Chain, b: Chain): Promise<{ first: number; gap: number }> {
  const terms = [...termsOf(a), ...termsOf(b)];
  let carried = terms.map(() => identity(1));
  for (const [mode, { rows: length }] of a.entries()) {
    const columns = terms.map((term, t) => {
      const { rows, cols, data } = context.kernels.multiply(carried[t], term[mode]);
      return transpose({ rows: rows * length, cols: cols / length, data });
    });
    const vectors = columns.flatMap((part) => range(0, part.rows).map((i) => rowRange(part, i, 1).data));
    const all = await coordinatesOf(context, vectors);
    let next = 0;
    carried = columns.map(({ rows }) => transpose(rowRange(all, (next += rows) - rows, rows)));
  }
  const total = (parts: Matrix[]) => parts.map(({ data }) => data).reduce((sum, part) => combine(sum, 1, part));
  const first = total(carried.slice(0, a[0].left));
  const gap = combine(first, -1, total(carried.slice(a[0].left)));
  return { first: dot(first, first), gap: dot(gap, gap) };
}
