// Gram matrices of products of slices, from those of the factors (the paper's Remark 20).
import { hadamard, type Matrix, transpose, zeros } from '../linalg/matrix';
import { extended, joined, type SliceShape, widthOf } from '../linalg/slices';
import type { Kernels } from './backend';

/** AᵀB for two sets of slices with these shapes; B is A for a Gram matrix. */
export interface Gram extends Matrix {
  readonly shape: SliceShape;
}

type Multiplier = Pick<Kernels, 'multiply'>;

export function asGram({ rows, cols, data }: Matrix, shape: SliceShape): Gram {
  return { rows, cols, data, shape };
}

/** Turns entry [(a, b), (c, d)] into [(a, c), (b, d)], for indices of sizes p, q, r and s. */
function swapInnerIndices({ data }: Matrix, p: number, q: number, r: number, s: number): Matrix {
  const out = zeros(p * r, q * s);
  for (let a = 0, from = 0; a < p; a++) {
    for (let b = 0; b < q; b++) {
      for (let c = 0; c < r; c++) {
        for (let d = 0, to = ((a * r + c) * q + b) * s; d < s; d++) out.data[to + d] = data[from++];
      }
    }
  }
  return out;
}

/** Rows are pairs of left bonds and columns are pairs of right bonds, so that Gram matrices compose by multiplying. */
function toTransfer(gram: Gram): Matrix {
  const { left, right } = gram.shape;
  return swapInnerIndices(gram, left, right, left, right);
}

const transfers = new WeakMap<Gram, { forward: Matrix; back: Matrix }>();

/** A factor's transfer matrix, and its transpose. Every solve of a sweep needs those of all the other factors. */
function transfersOf(gram: Gram): { forward: Matrix; back: Matrix } {
  if (!transfers.has(gram)) {
    const forward = toTransfer(gram);
    transfers.set(gram, { forward, back: transpose(forward) });
  }
  return transfers.get(gram)!;
}

function fromTransfer(transfer: Matrix, shape: SliceShape): Gram {
  return asGram(swapInnerIndices(transfer, shape.left, shape.left, shape.right, shape.right), shape);
}

/** The Gram matrix of all products of one slice from each factor, in order. */
export function gramOfProduct(kernels: Multiplier, grams: Gram[]): Gram {
  const shape = joined(grams[0].shape, grams[grams.length - 1].shape);
  if (shape.diagonal) return asGram(grams.reduce<Matrix>(hadamard, ones(widthOf(shape))), shape);
  const factors = grams.map((gram) => transfersOf(gram).forward);
  // From the end with the narrower bond, which keeps every partial product thin.
  const transfer =
    shape.left <= shape.right
      ? factors.reduce((a, b) => kernels.multiply(a, b))
      : factors.reduceRight((b, a) => kernels.multiply(a, b));
  return fromTransfer(transfer, shape);
}

function ones(size: number): Matrix {
  const out = zeros(size, size);
  out.data.fill(1);
  return out;
}

/**
 * Sums a quadratic form over one factor. Given a form on products p = h·slice (or slice·h), returns the form on h
 * whose value is the sum over all the slices behind `gram`.
 */
export function sumOverFactor(kernels: Multiplier, form: Gram, gram: Gram, onRight: boolean): Gram {
  if (gram.shape.diagonal) return asGram(hadamard(form, gram), form.shape);
  const { left, right } = gram.shape;
  const shape = extended(form.shape, { left: right, right: left, diagonal: false }, onRight);
  const outer = toTransfer(form);
  const factor = transfersOf(gram).back;
  return fromTransfer(onRight ? kernels.multiply(outer, factor) : kernels.multiply(factor, outer), shape);
}

/** The sum, over all products of one slice from each factor, of trace(product of A)·trace(product of B). */
export function closeRing(kernels: Multiplier, grams: Gram[]): number {
  const { data, cols, shape } = gramOfProduct(kernels, grams);
  const step = shape.diagonal ? 1 : shape.left + 1;
  let total = 0;
  for (let i = 0; i < cols; i += step) for (let j = 0; j < cols; j += step) total += data[i * cols + j];
  return total;
}
