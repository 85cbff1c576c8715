import { Matrix } from 'ml-matrix';
import { tuples } from './brute-force';

/** The recursive sketch as a matrix: each column has one sign, in the row that its tuple hashes to up the tree. */
export function explicitSketch({ size, levels }, modeSizes) {
  const columns = tuples(modeSizes);
  const matrix = Matrix.zeros(size, columns.length);
  columns.forEach((tuple, column) => {
    let sign = 1;
    let rows = tuple;
    levels.forEach((hashes, level) => {
      rows.forEach((row, n) => (sign *= hashes[n].signs[row]));
      rows = rows.map((row, n) => hashes[n].buckets[row]);
      if (level > 0) rows = rows.flatMap((row, n) => (n % 2 ? [] : [(row + (rows[n + 1] ?? 0)) % size]));
    });
    matrix.set(rows[0], column, sign);
  });
  return matrix;
}
