import { copyOf, doubles } from './pool';

/** A float64 matrix, row after row. */
export interface Matrix {
  readonly rows: number;
  readonly cols: number;
  readonly data: Float64Array;
}

export function zeros(rows: number, cols: number): Matrix {
  return { rows, cols, data: doubles(rows * cols) };
}

export function identity(size: number): Matrix {
  const out = zeros(size, size);
  for (let i = 0; i < size; i++) out.data[i * size + i] = 1;
  return out;
}

export function transpose({ rows, cols, data }: Matrix): Matrix {
  const out = zeros(cols, rows);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) out.data[j * rows + i] = data[i * cols + j];
  }
  return out;
}

/** Rows [first, first + count), sharing the matrix's memory. */
export function rowRange({ cols, data }: Matrix, first: number, count: number): Matrix {
  return { rows: count, cols, data: data.subarray(first * cols, (first + count) * cols) };
}

export function pickRows({ cols, data }: Matrix, indices: ArrayLike<number>): Matrix {
  const out = zeros(indices.length, cols);
  for (let i = 0; i < indices.length; i++) {
    for (let j = 0, from = indices[i] * cols; j < cols; j++) out.data[i * cols + j] = data[from + j];
  }
  return out;
}

export function scaled<M extends Matrix>(matrix: M, factor: number): M {
  const data = copyOf(matrix.data);
  for (let i = 0; i < data.length; i++) data[i] *= factor;
  return { ...matrix, data };
}

/** In place. */
export function scaleRows({ rows, cols, data }: Matrix, factors: Float64Array): void {
  for (let i = 0; i < rows; i++) {
    const factor = factors[i];
    for (let at = i * cols, end = at + cols; at < end; at++) data[at] *= factor;
  }
}

export function hadamard(a: Matrix, b: Matrix): Matrix {
  const out = zeros(a.rows, a.cols);
  for (let i = 0; i < out.data.length; i++) out.data[i] = a.data[i] * b.data[i];
  return out;
}

export function addToDiagonal(square: Matrix, amount: number | Float64Array): Matrix {
  const data = copyOf(square.data);
  for (let i = 0; i < square.rows; i++) data[i * square.cols + i] += typeof amount === 'number' ? amount : amount[i];
  return { ...square, data };
}

export function diagonalOf({ rows, cols, data }: Matrix): Float64Array {
  const diagonal = doubles(rows);
  for (let i = 0; i < rows; i++) diagonal[i] = data[i * cols + i];
  return diagonal;
}

export function dot(a: Float64Array, b: Float64Array, length = a.length): number {
  // Four sums, so that each addition need not wait for the one before it.
  let s0 = 0, s1 = 0, s2 = 0, s3 = 0; // prettier-ignore
  let i = 0;
  for (const end = length - 3; i < end; i += 4) {
    s0 += a[i] * b[i];
    s1 += a[i + 1] * b[i + 1];
    s2 += a[i + 2] * b[i + 2];
    s3 += a[i + 3] * b[i + 3];
  }
  for (; i < length; i++) s0 += a[i] * b[i];
  return s0 + s1 + (s2 + s3);
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function columnSums({ cols, data }: Matrix): Float64Array {
  const sums = new Float64Array(cols);
  for (let at = 0; at < data.length; at += cols) for (let r = 0; r < cols; r++) sums[r] += data[at + r];
  return sums;
}

export function product(values: readonly number[]): number {
  return values.reduce((total, value) => total * value, 1);
}

export function largestMagnitude(values: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

/** The power of two that brings `magnitude` near 1. Multiplying by it is exact. */
export function normalisingScale(magnitude: number): number {
  return magnitude > 0 ? 2 ** -Math.max(-1022, Math.min(1022, Math.round(Math.log2(magnitude)))) : 1;
}

export function range(begin: number, end: number): number[] {
  return Array.from({ length: Math.max(0, end - begin) }, (_, i) => begin + i);
}

export function addInto(total: Float32Array | Float64Array, terms: ArrayLike<number>): void {
  for (let i = 0; i < total.length; i++) total[i] += terms[i];
}

/** Turns an a × b × c array into b × a × c. */
export function swapFirstAxes(data: Float64Array, a: number, b: number, c: number): Float64Array {
  const out = new Float64Array(data.length);
  for (let i = 0, from = 0; i < a; i++) {
    for (let j = 0; j < b; j++) for (let k = 0; k < c; k++) out[(j * a + i) * c + k] = data[from++];
  }
  return out;
}

/** Columns [first, first + count). All of them are the matrix itself. */
export function columnRange(matrix: Matrix, first: number, count: number): Matrix {
  const { rows, cols, data } = matrix;
  if (count >= cols) return matrix;
  const out = zeros(rows, count);
  for (let i = 0; i < rows; i++) for (let j = 0; j < count; j++) out.data[i * count + j] = data[i * cols + first + j];
  return out;
}

export const firstColumns = (matrix: Matrix, count: number): Matrix => columnRange(matrix, 0, count);

/** The columns of each matrix in turn. */
export function sideBySide(...matrices: Matrix[]): Matrix {
  const out = zeros(matrices[0].rows, sum(matrices.map(({ cols }) => cols)));
  let first = 0;
  for (const { rows, cols, data } of matrices) {
    for (let i = 0; i < rows; i++)
      for (let j = 0; j < cols; j++) out.data[i * out.cols + first + j] = data[i * cols + j];
    first += cols;
  }
  return out;
}

export const withColumn = (matrix: Matrix, data: Float64Array): Matrix =>
  sideBySide(matrix, { rows: matrix.rows, cols: 1, data });

export const difference = <M extends Matrix>(a: M, b: Matrix): M => ({ ...a, data: combine(a.data, -1, b.data) });

export const entryCount = (matrices: readonly Matrix[]): number => sum(matrices.map(({ data }) => data.length));

/** a + factor · b. `out` may be either of them. */
export function combine(
  a: Float64Array,
  factor: number,
  b: Float64Array,
  out: Float64Array = new Float64Array(a.length),
): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = a[i] + factor * b[i];
  return out;
}

/** Of the first entry with the largest magnitude. */
export function placeOfLargest(values: Float64Array): number {
  let [place, largest] = [0, -1];
  for (let at = 0; at < values.length; at++) {
    if (!(Math.abs(values[at]) > largest)) continue;
    largest = Math.abs(values[at]);
    place = at;
  }
  return place;
}
