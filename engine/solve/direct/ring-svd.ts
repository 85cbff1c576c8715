// TT-SVD (Oseledets 2011) and TR-SVD (Zhao et al. 2016): one truncated SVD for each bond, from left to right.
import type { Fibers } from '../../backend/backend';
import { largestMagnitude, type Matrix, product, sum, swapFirstAxes, transpose, zeros } from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import { asSlices, type Slices } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { relativeError } from '../../model/unfolded';
import { requireArray } from '../../support/memory';
import { allIndices, offsetsOf, stridesOf } from '../../tensor/indices';
import type { Problem } from '../problem';
import { leadingSubspace, type Subspace } from '../subspace/leading';
import { columnsIn, covarianceOf, projectColumns } from '../subspace/unfolding';

/** Squared singular values are good to about this share of the matrix's energy. */
const ENERGY_ROUNDING = 1e-15;
const FIRST_GUESS = 8;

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

/** The fewest directions that leave at most `allowance` of the energy out. */
async function subspaceWithin(
  find: (count: number) => Promise<Subspace>,
  columns: Fibers,
  energy: number,
  allowance: number,
): Promise<{ found: Subspace; count: number }> {
  const most = Math.min(columns.length, columns.count);
  for (let guess = Math.min(FIRST_GUESS, most); ; guess = Math.min(2 * guess, most)) {
    const found = await find(guess);
    const trusted = found.basis.cols === columns.length ? most : guess;
    let left = energy;
    const count =
      1 + found.energies.slice(0, trusted).findIndex((part) => (left -= part) <= allowance + ENERGY_ROUNDING * energy);
    if (count > 0 || trusted === most) return { found, count: count || most };
  }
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

/** With `targetError`, the bonds are the least that reach it; otherwise they are the problem's. */
export async function ringSvd(
  problem: Problem,
  randomised: boolean,
  random: Random,
  targetError?: number,
): Promise<{ chain: Chain; error: number }> {
  const { source, sliceShapes, kind } = problem;
  const { shape } = source;
  const total = source.energy!;
  const chain: Slices[] = [];
  let columns = await firstUnfolding(problem);
  let energy = total;
  let closing = sliceShapes[0].left;
  let left = 1;
  for (let mode = 0; mode < shape.length - 1; mode++) {
    const cutsRing = mode === 0 && kind === 'tr';
    const find = (count: number) =>
      leadingSubspace(
        problem,
        covarianceOf(problem, columnsIn(problem, columns), columns.length),
        count,
        random,
        randomised ? 1 : undefined,
      );
    let right = sliceShapes[mode].right;
    let found: Subspace;
    if (targetError === undefined) {
      found = await find(cutsRing ? closing * right : right);
    } else {
      // Each bond gets an equal share of the squared error, and the first cut of a ring opens two.
      const share = kind === 'tr' ? (cutsRing ? 2 : 1) / shape.length : 1 / (shape.length - 1);
      ({ found, count: right } = await subspaceWithin(find, columns, energy, share * targetError ** 2 * total));
      if (cutsRing) right = Math.ceil(right / (closing = Math.floor(Math.sqrt(right))));
    }

    const basis = leadingColumns(found.basis, cutsRing ? closing * right : right);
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
  return { chain, error: relativeError(Math.max(0, total - energy), total) };
}
