// TT-SVD (Oseledets 2011) and TR-SVD (Zhao et al. 2016): one truncated SVD for each bond, from left to right.
import type { Fibers } from '../../backend/backend';
import {
  firstColumns,
  largestMagnitude,
  type Matrix,
  product,
  sum,
  swapFirstAxes,
  transpose,
  zeros,
} from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import { asSlices, type Slices } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { relativeError } from '../../model/unfolded';
import { requireArray } from '../../support/memory';
import { allIndices, offsetsOf, stridesOf } from '../../tensor/indices';
import type { Problem } from '../problem';
import type { Scored } from '../results';
import { leadingSubspace, type Subspace } from '../subspace/leading';
import { orthonormalise } from '../subspace/orthonormal';
import { columnsIn, covarianceOf, projectColumns, transposed } from '../subspace/unfolding';

/** The columns of the first unfolding, read in place, with the other modes in C order. */
async function firstUnfolding({ source }: Problem): Promise<Fibers> {
  const { shape, storage } = source;
  const strides = stridesOf(shape, storage!.order);
  const count = product(shape.slice(1));
  const starts = storage!.order === 'C' ? 1 : offsetsOf(allIndices(shape.slice(1)), strides.slice(1));
  return {
    ...(await storage!.rows(0, 1, count * shape[0])),
    starts,
    count,
    length: shape[0],
    stride: strides[0],
    single: false,
  };
}

function columnsOf(data: Float64Array, length: number): Fibers {
  const count = data.length / length;
  return { values: data, offset: 0, starts: 1, count, length, stride: count, scale: 1, single: false, zeroGaps: false };
}

/** A remainder with more rows than columns has the smaller eigenproblem on its other side. */
async function leadingOfTall(problem: Problem, columns: Fibers, count: number, random: Random): Promise<Subspace> {
  const rows = transposed(columns);
  const covariance = covarianceOf(problem, columnsIn(problem, rows), rows.length);
  const { basis, energies } = await leadingSubspace(problem, covariance, count, random);
  const images = await projectColumns(problem, rows, firstColumns(basis, count));
  return { basis: orthonormalise(problem.kernels, images, random), energies: energies.slice(0, count) };
}

/**
 * The first `count` columns, each with its largest entry positive: in a ring, signs change the result. Columns beyond
 * the basis are zero.
 */
function leadingColumns(basis: Matrix, count: number): Matrix {
  const columns = transpose(basis);
  const out = zeros(count, basis.rows);
  for (let k = 0; k < Math.min(count, basis.cols); k++) {
    const column = columns.data.subarray(k * basis.rows, (k + 1) * basis.rows);
    const sign = column.includes(largestMagnitude(column)) ? 1 : -1;
    out.data.set(
      column.map((value) => sign * value),
      k * basis.rows,
    );
  }
  return transpose(out);
}

/** The error comes from squared singular values, and so is good to about 1e-7. */
export async function ringSvd(problem: Problem, randomised: boolean, random: Random): Promise<Scored<Chain>> {
  const { source, sliceShapes } = problem;
  const { shape } = source;
  const total = source.energy!;
  const chain: Slices[] = [];
  let columns = await firstUnfolding(problem);
  let energy = total;
  const closing = sliceShapes[0].left;
  let left = 1;
  for (let mode = 0; mode < shape.length - 1; mode++) {
    const { right } = sliceShapes[mode];
    const count = mode === 0 ? closing * right : right;
    const covariance = covarianceOf(problem, columnsIn(problem, columns), columns.length);
    const found =
      mode > 0 && !randomised && columns.count < columns.length
        ? await leadingOfTall(problem, columns, count, random)
        : await leadingSubspace(problem, covariance, count, random, randomised ? 1 : undefined);
    const basis = leadingColumns(found.basis, count);
    const data = mode === 0 ? basis.data : swapFirstAxes(basis.data, left, shape[mode], right);
    left = mode === 0 ? closing : left;
    chain.push(asSlices({ rows: shape[mode], cols: left * right, data }, { left, right, diagonal: false }));
    energy = sum(found.energies.slice(0, basis.cols));
    requireArray(columns.count * basis.cols, 16, 'the remainder of the SVD', 'lower the rank, or use a sampled method');
    // The closing bond goes to the very end of the remainder, and the new bond to its front.
    const remainder = (await projectColumns(problem, columns, basis)).data;
    columns = columnsOf(
      transpose({ rows: remainder.length / right, cols: right, data: remainder }).data,
      right * shape[mode + 1],
    );
    left = right;
  }
  const rows = shape[shape.length - 1];
  const data = swapFirstAxes(columns.values as Float64Array, left, rows, closing);
  chain.push(asSlices({ rows, cols: left * closing, data }, { left, right: closing, diagonal: false }));
  return { model: chain, error: relativeError(Math.max(0, total - energy), total) };
}
