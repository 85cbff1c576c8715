// A Tucker model as solvers see it. An unfolding along mode n orders the modes cyclically: n, n + 1, …, n − 1.
import { type Kernels, rowsAsFibers } from '../backend/backend';
import {
  combine,
  dot,
  identity,
  largestMagnitude,
  type Matrix,
  product,
  rowRange,
  transpose,
  zeros,
} from '../linalg/matrix';
import { asSlices } from '../linalg/slices';
import { requireArray } from '../support/memory';
import { formatShape } from '../support/text';
import { type Bases, multiplyModes } from '../tensor/block';
import type { IndexColumns } from '../tensor/indices';
import { balancedSplit, designModes } from './chain';
import { factorMatrix, type TuckerParameters } from './parameters';

export interface Tucker {
  /** In C order. */
  readonly core: Float64Array;
  readonly factors: readonly Matrix[];
}

/** The most numbers that are held for a batch of index tuples. */
const BATCH = 2 ** 20;

export function ranksOf({ factors }: Pick<Tucker, 'factors'>): number[] {
  return factors.map(({ cols }) => cols);
}

export function tuckerOf({ core, factors }: TuckerParameters): Tucker {
  return { core: core.data, factors: factors.map(factorMatrix) };
}

export function tuckerTimes({ core, factors }: Tucker, scale: number): Tucker {
  return { core: core.map((value) => value * scale), factors };
}

/** The entries of an array in C order, with its modes taken from `first` on. */
function rotated(data: Float64Array, shape: readonly number[], first: number): Float64Array {
  const rows = product(shape.slice(0, first));
  return rows === 1 || rows === data.length ? data : transpose({ rows, cols: data.length / rows, data }).data;
}

function unrotated(data: Float64Array, shape: readonly number[], first: number): Float64Array {
  return rotated(data, [product(shape.slice(first)), product(shape.slice(0, first))], 1);
}

/** One row for each index of the mode. It may share the array's memory. */
export function unfoldMode(data: Float64Array, shape: readonly number[], mode: number): Matrix {
  return { rows: shape[mode], cols: data.length / shape[mode], data: rotated(data, shape, mode) };
}

export function foldMode({ rows, data }: Matrix, shape: readonly number[], mode: number): Float64Array {
  return unrotated(data, shape.with(mode, rows), mode);
}

/** The core times a matrix along one mode: its new index is the matrix's column. */
export function coreTimes(
  kernels: Kernels,
  core: Float64Array,
  ranks: readonly number[],
  mode: number,
  matrix: Matrix,
): Float64Array {
  return multiplyModes(
    kernels,
    core,
    ranks,
    ranks.map((_, other) => (other === mode ? matrix : undefined)),
  );
}

/** The Gram matrix of the core's slices along a mode. With orthonormal factors, it is that of the mode's design. */
export function sliceGram(kernels: Kernels, model: Tucker, mode: number): Matrix {
  const ranks = ranksOf(model);
  const columns = {
    rows: model.core.length / ranks[mode],
    cols: ranks[mode],
    data: rotated(model.core, ranks, mode + 1),
  };
  return kernels.crossProduct(columns, columns);
}

/** Below this, a Gram matrix differs from the identity by rounding alone. */
const ORTHONORMAL = 1e-10;

/** Undefined for each factor that has orthonormal columns, as all do but constrained and fixed ones. */
export function factorGrams(kernels: Kernels, factors: Bases): (Matrix | undefined)[] {
  return factors.map((factor) => {
    const gram = factor && kernels.crossProduct(factor, factor);
    return gram && largestMagnitude(combine(gram.data, -1, identity(gram.cols).data)) > ORTHONORMAL ? gram : undefined;
  });
}

/** The Gram matrix of a mode's design, for any factors. */
export function designGram(kernels: Kernels, model: Tucker, mode: number): Matrix {
  const [ranks, grams] = [ranksOf(model), factorGrams(kernels, (model.factors as Bases).with(mode, undefined))];
  if (!grams.some(Boolean)) return sliceGram(kernels, model, mode);
  const columns = (core: Float64Array) => transpose(unfoldMode(core, ranks, mode));
  return kernels.crossProduct(columns(model.core), columns(multiplyModes(kernels, model.core, ranks, grams)));
}

/** Each core entry's share of the model's squared norm. Where factors are not orthonormal, entries share what they overlap in. */
export function coreShares(kernels: Kernels, model: Tucker): Float64Array {
  const largest = largestMagnitude(model.core) || 1;
  const core = model.core.map((value) => value / largest);
  const image = multiplyModes(kernels, core, ranksOf(model), factorGrams(kernels, model.factors));
  const energy = dot(core, image) || 1;
  return core.map((value, at) => (value * image[at]) / energy);
}

export function expand(kernels: Kernels, model: Tucker): Float64Array {
  const shape = model.factors.map(({ rows }) => rows);
  requireArray(product(shape), 8, `a dense tensor of shape ${formatShape(shape)}`);
  return multiplyModes(kernels, model.core, ranksOf(model), model.factors.map(transpose));
}

const shaped = (matrix: Matrix, left: number, right: number) => asSlices(matrix, { left, right, diagonal: false });

interface PickedRows {
  matrix: Matrix;
  indices?: Int32Array;
}

/** For each of `count` tuples, the Kronecker product of one row of each part. */
function kroneckerRows(kernels: Kernels, parts: PickedRows[], count: number): Matrix {
  return parts.reduce<Matrix>(
    (rows, { matrix, indices }) =>
      kernels.sliceProducts(
        [{ slices: shaped(rows, rows.cols, 1) }, { slices: shaped(matrix, 1, matrix.cols), indices }],
        count,
      ),
    identity(1),
  );
}

/**
 * The design matrix of one mode: the Kronecker product of the other factors, times the core. No Kronecker row is
 * formed. Half of the modes are contracted with the core in one large product, and the other half row by row.
 */
export class TuckerDesign {
  private readonly ranks: number[];
  private readonly halves: [number[], number[]];
  private readonly front: number;

  constructor(
    private readonly kernels: Kernels,
    private readonly factors: readonly Matrix[],
    private readonly mode: number,
  ) {
    const ranks = (this.ranks = ranksOf({ factors }));
    const others = designModes(ranks.length, mode);
    const cut = balancedSplit([...others, mode].map((other) => ranks[other]));
    this.halves = [others.slice(0, cut), others.slice(cut)];
    this.front = product(this.halves[0].map((other) => ranks[other]));
  }

  private inBatches(
    indices: IndexColumns,
    visit: (halves: PickedRows[][], first: number, count: number) => void,
  ): void {
    const most = Math.ceil(BATCH / (this.front + product(this.ranks) / this.front));
    for (let first = 0, total = indices[0].length; first < total; first += most) {
      const count = Math.min(most, total - first);
      const pick = (mode: number) => ({
        matrix: this.factors[mode],
        indices: indices[mode].subarray(first, first + count),
      });
      visit(
        this.halves.map((modes) => modes.map(pick)),
        first,
        count,
      );
    }
  }

  /** The design's rows at these tuples. */
  rows(core: Float64Array, indices: IndexColumns): Matrix {
    const { kernels, ranks, mode, front } = this;
    const matrix = { rows: front, cols: core.length / front, data: rotated(core, ranks, mode + 1) };
    const out = zeros(indices[0].length, ranks[mode]);
    this.inBatches(indices, ([before, after], first, count) => {
      let rows = kernels.multiply(kroneckerRows(kernels, before, count), matrix);
      if (after.length > 0) {
        const back = kroneckerRows(kernels, after, count);
        rows = kernels.sliceProducts(
          [{ slices: shaped(back, 1, back.cols) }, { slices: shaped(rows, back.cols, out.cols) }],
          count,
        );
      }
      out.data.set(rows.data, first * out.cols);
    });
    return out;
  }

  /** The adjoint of `rows`: from one row for each tuple to a core. */
  gather(rows: Matrix, indices: IndexColumns): Float64Array {
    const { kernels, ranks, mode, front } = this;
    const total = zeros(front, product(ranks) / front);
    this.inBatches(indices, ([before, after], first, count) => {
      const back = kroneckerRows(kernels, [...after, { matrix: rowRange(rows, first, count) }], count);
      kernels.fiberProduct(rowsAsFibers(kroneckerRows(kernels, before, count)), back, total);
    });
    return unrotated(total.data, ranks, mode + 1);
  }
}

export function tuckerEntries(kernels: Kernels, { core, factors }: Tucker, indices: IndexColumns): Float64Array {
  const rows = new TuckerDesign(kernels, factors, 0).rows(core, indices);
  const picked = { slices: shaped(factors[0], rows.cols, 1), indices: indices[0] };
  return kernels.sliceTraces([{ slices: shaped(rows, 1, rows.cols) }, picked], rows.rows);
}
