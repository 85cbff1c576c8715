// Householder's reduction to a tridiagonal matrix, then implicit QR steps with Wilkinson's shift (Golub and Van Loan,
// algorithms 8.3.1 and 8.3.3). Every inner loop runs along a row of one flat array.
import {
  identity,
  largestMagnitude,
  type Matrix,
  normalisingScale,
  pickRows,
  range,
  scaleRows,
  transpose,
  zeros,
} from './matrix';

interface Tridiagonal {
  diagonal: Float64Array;
  /** beside[k] joins k and k + 1. */
  beside: Float64Array;
  /** The rows of the change of basis. */
  basis: Float64Array;
}

/** to[at …] += factor · from[begin …], over `count` numbers. */
function addMultiple(to: Float64Array, at: number, factor: number, from: Float64Array, begin: number, count: number) {
  for (let j = 0; j < count; j++) to[at + j] += factor * from[begin + j];
}

function dotAt(a: Float64Array, at: number, b: Float64Array, begin: number, count: number): number {
  let total = 0;
  for (let j = 0; j < count; j++) total += a[at + j] * b[begin + j];
  return total;
}

/** Uses up `a`, whose row k ends as the unit vector of reflection k. */
function tridiagonalise(a: Float64Array, size: number): Tridiagonal {
  const [diagonal, beside, image] = [0, 1, 2].map(() => new Float64Array(size));
  for (let k = 0; k < size; k++) {
    const [at, count] = [k * size + k + 1, size - k - 1];
    diagonal[k] = a[at - 1];
    const norm = Math.sqrt(dotAt(a, at, a, at, count));
    if (norm < 1e-140) {
      a.fill(0, at, at + count);
      continue;
    }
    beside[k] = a[at] > 0 ? -norm : norm;
    a[at] -= beside[k];
    const length = Math.sqrt(dotAt(a, at, a, at, count));
    for (let j = 0; j < count; j++) a[at + j] /= length;
    for (let i = 0; i < count; i++) image[i] = 2 * dotAt(a, at + (i + 1) * size, a, at, count);
    addMultiple(image, 0, -dotAt(image, 0, a, at, count), a, at, count);
    for (let i = 0; i < count; i++) {
      addMultiple(a, at + (i + 1) * size, -a[at + i], image, 0, count);
      addMultiple(a, at + (i + 1) * size, -image[i], a, at, count);
    }
  }
  const basis = identity(size).data;
  for (let k = size - 2; k >= 0; k--) {
    const [at, count] = [k * size + k + 1, size - k - 1];
    for (let row = at + size; row < size * size; row += size)
      addMultiple(basis, row, -2 * dotAt(basis, row, a, at, count), a, at, count);
  }
  return { diagonal, beside, basis };
}

function rotateRows(rows: Float64Array, at: number, size: number, cos: number, sin: number): void {
  for (let j = at; j < at + size; j++) {
    const upper = rows[j];
    const lower = rows[j + size];
    rows[j] = cos * upper + sin * lower;
    rows[j + size] = cos * lower - sin * upper;
  }
}

/** Chases one bulge down the block [first, last]. */
function shiftedStep({ diagonal: d, beside: e, basis }: Tridiagonal, first: number, last: number): void {
  const half = (d[last - 1] - d[last]) / 2;
  const shift = d[last] - e[last - 1] ** 2 / (half + (half < 0 ? -1 : 1) * Math.hypot(half, e[last - 1]));
  let x = d[first] - shift;
  let bulge = e[first];
  for (let k = first; k < last; k++) {
    const radius = Math.sqrt(x * x + bulge * bulge);
    const cos = radius > 0 ? x / radius : 1;
    const sin = radius > 0 ? bulge / radius : 0;
    if (k > first) e[k - 1] = radius;
    const gap = d[k + 1] - d[k];
    const moved = sin * (sin * gap + 2 * cos * e[k]);
    d[k] += moved;
    d[k + 1] -= moved;
    x = e[k] = cos * sin * gap + (cos * cos - sin * sin) * e[k];
    bulge = sin * e[k + 1];
    e[k + 1] *= cos;
    rotateRows(basis, k * d.length, d.length, cos, sin);
  }
}

/** For vectors whose signs rounding has decided: each row's sign along a direction that no symmetry singles out. */
export function leaningSigns({ rows, cols, data }: Matrix): Float64Array {
  const leaning = new Float64Array(cols).map((_, j) => Math.sqrt(j + 2));
  return new Float64Array(rows).map((_, k) => (dotAt(data, k * cols, leaning, 0, cols) < 0 ? -1 : 1));
}

/** Replaces the rows of a matrix whose entries are at most about 1 by its eigenvectors, and writes their eigenvalues. */
function diagonalise({ rows: size, data }: Matrix, values: Float64Array): void {
  const reduced = tridiagonalise(data, size);
  const { diagonal, beside, basis } = reduced;
  const isNegligible = (k: number) =>
    Math.abs(beside[k]) <= Number.EPSILON * (Math.abs(diagonal[k]) + Math.abs(diagonal[k + 1]) + 1e-3);
  for (let last = size - 1; last > 0;) {
    let first = last;
    while (first > 0 && !isNegligible(first - 1)) first--;
    if (first === last) beside[--last] = 0;
    else shiftedStep(reduced, first, last);
  }
  data.set(basis);
  values.set(diagonal);
}

/** Eigenvalues, descending, and their vectors as columns, of a matrix that is symmetric but for rounding. */
export function symmetricEigen(
  { rows: size, data }: Matrix,
  solve = diagonalise,
): { values: number[]; vectors: Matrix } {
  const largest = largestMagnitude(data);
  if (!Number.isFinite(largest)) throw new RangeError('a Gram matrix is not finite');
  const scale = normalisingScale(largest);
  const [rows, values] = [zeros(size, size), new Float64Array(size)];
  const a = rows.data;
  for (let i = 0; i < size; i++)
    for (let j = 0; j < size; j++) a[i * size + j] = 0.5 * (scale * data[i * size + j] + scale * data[j * size + i]);
  solve(rows, values);
  scaleRows(rows, leaningSigns(rows));
  const order = range(0, size).sort((i, j) => values[j] - values[i]);
  return { values: order.map((k) => values[k] / scale), vectors: transpose(pickRows(rows, order)) };
}
