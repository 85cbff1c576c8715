// TT rounding: one truncated SVD for each bond (Oseledets 2011, algorithm 2).
import type { Kernels } from '../../backend/backend';
import { symmetricEigen } from '../../linalg/eigen';
import { wideSvd } from '../../linalg/jacobi';
import {
  dot,
  firstColumns,
  identity,
  type Matrix,
  rowRange,
  scaleRows,
  sum,
  swapFirstAxes,
  transpose,
} from '../../linalg/matrix';
import { asSlices, type Slices, transposeSlices } from '../../linalg/slices';
import { type Chain, shapeOf } from '../../model/chain';
import type { Context } from '../../tensor/source';
import { cheapestBonds } from './bond-choice';

/**
 * An SVD through the Gram matrix is far faster than Jacobi rotations. It is used for tolerances of at least
 * `fromTolerance`, and resolves squared singular values down to `resolution` of the largest.
 */
const GRAM = { fromTolerance: 1e-4, resolution: 1e-14 };

const withRows = ({ data }: Matrix, rows: number): Matrix => ({ rows, cols: data.length / rows, data });

/** Folds a core from its left unfolding, whose rows run over the left bond and then the index. */
export function slicesOf({ rows, cols, data }: Matrix, length: number): Slices {
  const shape = { left: rows / length, right: cols, diagonal: false };
  const slices = { rows: length, cols: shape.left * cols, data: swapFirstAxes(data, shape.left, length, cols) };
  return asSlices(slices, shape);
}

/** A core's unfolding with one row for each index of its left bond. */
export function byLeftBond({ rows, left, right, data }: Slices): Matrix {
  return { rows: left, cols: rows * right, data: swapFirstAxes(data, rows, left, right) };
}

/** The SVD of a matrix: `basis` is U, `squares` is Σ², and `rest` is Σ·Vᵀ. */
type Split = (kernels: Kernels, matrix: Matrix) => { basis: Matrix; squares: number[]; rest: Matrix };

const byRotations: Split = (_, matrix) => {
  const { left, values, right } = wideSvd(transpose(matrix));
  scaleRows(left, values);
  return { basis: transpose(right), squares: Array.from(values, (value) => value * value), rest: left };
};

const byGram: Split = (kernels, matrix) => {
  const { values, vectors } = symmetricEigen(kernels.crossProduct(matrix, matrix));
  const squares = values.slice(0, matrix.rows).filter((square) => square > GRAM.resolution * values[0]);
  if (squares.length === 0) return byRotations(kernels, matrix);
  const norms = Float64Array.from(squares, Math.sqrt);
  const reciprocals = norms.map((norm) => 1 / norm);
  const [rest, inverse] = [0, 1].map(() => transpose(firstColumns(vectors, squares.length)));
  scaleRows(rest, norms);
  scaleRows(inverse, reciprocals);
  return { basis: kernels.multiply(matrix, transpose(inverse)), squares, rest };
};

interface Sweep {
  /** The train is orthogonal towards the core at which the sweep ended. */
  chain: Chain;
  endsAtFirst: boolean;
  /** The squared singular values kept at each bond. They are upper bounds, since later truncations can lower them. */
  spectra: number[][];
  /** The squared norm of what was cut off. */
  lost: number;
}

export const mirrored = (train: Chain): Chain => train.map(transposeSlices).reverse();
const bondsOf = (train: Chain): number[] => train.slice(1).map(({ left }) => left);

/** Sweeps in the opposite direction to the last sweep, and truncates to at most `bonds`. */
async function sweepBack(
  { kernels, pacer }: Context,
  split: Split,
  last: Pick<Sweep, 'chain' | 'endsAtFirst'>,
  bonds = bondsOf(last.chain),
): Promise<Sweep> {
  const { endsAtFirst: isForward } = last;
  const [train, most] = isForward ? [last.chain, bonds] : [mirrored(last.chain), bonds.toReversed()];
  const [chain, spectra] = [[] as Slices[], [] as number[][]];
  let [lost, carried] = [0, identity(1)];
  for (const [mode, core] of train.entries()) {
    let unfolding = withRows(kernels.multiply(carried, byLeftBond(core)), carried.rows * core.rows);
    if (mode < most.length) {
      const { basis, squares, rest } = split(kernels, unfolding);
      const kept = Math.min(most[mode], squares.length);
      lost += sum(squares.splice(kept));
      spectra.push(squares);
      [unfolding, carried] = [firstColumns(basis, kept), rowRange(rest, 0, kept)];
    }
    chain.push(slicesOf(unfolding, core.rows));
    await pacer.pause();
  }
  return isForward
    ? { chain, spectra, lost, endsAtFirst: false }
    : { chain: mirrored(chain), spectra: spectra.reverse(), lost, endsAtFirst: true };
}

/** Makes the train right-orthogonal. An interpolation can be badly scaled, so this uses Jacobi rotations. */
export async function orthogonalised(context: Context, chain: Chain): Promise<Sweep & { energy: number }> {
  const sweep = await sweepBack(context, byRotations, { chain, endsAtFirst: false });
  return { ...sweep, energy: dot(sweep.chain[0].data, sweep.chain[0].data) };
}

/** Rounds the train to at most `bonds`. `lost` is the relative error of that. */
export async function roundedTo(
  context: Context,
  train: Chain,
  bonds: number[],
): Promise<{ chain: Chain; lost: number }> {
  const whole = await orthogonalised(context, train);
  const { chain, lost } = await sweepBack(context, byRotations, whole, bonds.slice(0, train.length - 1));
  return { chain, lost: Math.sqrt(lost / whole.energy) || 0 };
}

/**
 * Roundings with a relative error of at most about `tolerance`, the smallest first. The errors of different bonds
 * overlap, so truncation is repeated with the slack that remains. `isOrthogonal` means that the train is
 * left-orthogonal.
 */
export async function roundings(
  context: Context,
  train: Chain,
  tolerance: number,
  isOrthogonal = false,
): Promise<Chain[]> {
  const split = tolerance >= GRAM.fromTolerance ? byGram : byRotations;
  const first = isOrthogonal ? { chain: train, endsAtFirst: false } : await orthogonalised(context, train);
  let latest = await sweepBack(context, split, first);
  let slack = tolerance ** 2 * sum(latest.spectra[0]);
  const found: Chain[] = [];
  for (;;) {
    const bonds = cheapestBonds(shapeOf(train), latest.spectra, slack);
    const isLeast = String(bonds) === String(bondsOf(latest.chain));
    if (isLeast && latest.lost === 0) return [latest.chain, ...found];
    if (!isLeast && latest.lost > 0) found.unshift(latest.chain);
    latest = await sweepBack(context, split, latest, bonds);
    slack -= latest.lost;
  }
}
