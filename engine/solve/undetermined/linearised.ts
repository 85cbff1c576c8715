// The Jacobian of a model, by blocks. A model is linear in each factor or core, so each block is a design matrix.
import type { Kernels } from '../../backend/backend';
import { type Matrix, pickRows, product, range, scaleRows, transpose } from '../../linalg/matrix';
import { asSlices, opposite, transposeSlices } from '../../linalg/slices';
import { type Chain, designModes, designRows, subchainGram } from '../../model/chain';
import { chainAlgebra } from '../../model/families/chain-algebra';
import type { Algebra } from '../../model/families/family';
import { tuckerAlgebra } from '../../model/families/tucker';
import { designGram, ranksOf, type Tucker, TuckerDesign, unfoldMode } from '../../model/tucker';
import type { IndexColumns } from '../../tensor/indices';
import { timesOnBothSides } from '../subspace/orthonormal';

/**
 * One mode's factor or core. An entry is the dot product of its index's row and a row of the design. Each column is
 * divided by its root mean square, so a component that has vanished adds no variance.
 */
export interface ModePart {
  mode: number;
  rows: Matrix;
  /** The Gram matrix of the whole design. */
  gram(): Matrix;
  designAt(indices: IndexColumns): Matrix;
  /** The model with other rows. A Tucker model's factors are then no longer orthonormal. */
  with(rows: Matrix): Algebra;
}

/** Tucker's core, likewise with each number in units of its usual size. */
export interface CorePart {
  /** The squared norm of each core entry's column of the Jacobian. */
  energies: Float64Array;
  with(core: Float64Array): Algebra;
  /** From one number for each tuple back to a core: the adjoint of `with`. */
  gather(values: Float64Array, indices: IndexColumns): Float64Array;
}

/** `data` is a copy of the matrix's, or that itself if it may be changed. */
function timesColumns(matrix: Matrix, factors: Float64Array, data: Float64Array = matrix.data.slice()): Matrix {
  const { rows, cols } = matrix;
  for (let at = 0; at < data.length; at += cols) for (let c = 0; c < cols; c++) data[at + c] *= factors[c];
  return { rows, cols, data };
}

function columnSizes({ rows, cols, data }: Matrix): Float64Array {
  const squares = new Float64Array(cols);
  for (let at = 0; at < data.length; at += cols) for (let c = 0; c < cols; c++) squares[c] += data[at + c] ** 2;
  return squares.map((square) => Math.sqrt(square / rows));
}

export function modePart(kernels: Kernels, { numbers }: Algebra, mode: number): ModePart {
  const part = 'core' in numbers ? tuckerPart(kernels, numbers, mode) : chainPart(kernels, numbers, mode);
  const sizes = columnSizes(part.rows);
  const inverses = sizes.map((size) => (size > 0 ? 1 / size : 0));
  return {
    mode,
    rows: timesColumns(part.rows, inverses),
    gram: () => timesOnBothSides(kernels, part.gram(), sizes),
    designAt(indices) {
      const design = part.designAt(indices);
      return timesColumns(design, sizes, design.data);
    },
    with: (rows) => part.with(timesColumns(rows, sizes)),
  };
}

const chainPart = (kernels: Kernels, chain: Chain, mode: number): ModePart => ({
  mode,
  rows: transposeSlices(chain[mode]),
  gram: () => subchainGram(kernels, chain, designModes(chain.length, mode)),
  designAt: (indices) => designRows(kernels, chain, mode, indices),
  with: (rows) => chainAlgebra(chain.with(mode, transposeSlices(asSlices(rows, opposite(chain[mode]))))),
});

const tuckerPart = (kernels: Kernels, { core, factors }: Tucker, mode: number): ModePart => ({
  mode,
  rows: factors[mode],
  gram: () => designGram(kernels, { core, factors }, mode),
  designAt: (indices) => new TuckerDesign(kernels, factors, mode).rows(core, indices),
  with: (rows) => tuckerAlgebra({ core, factors: factors.with(mode, rows) }),
});

/** A core entry's usual size is estimated from the norms of the slices that it lies in. */
export function corePart(kernels: Kernels, { numbers }: Algebra): CorePart | undefined {
  if (!('core' in numbers)) return undefined;
  const [{ core, factors }, ranks] = [numbers, ranksOf(numbers)];
  const sizes = new Float64Array(core.length).fill(1);
  const [whole] = columnSizes({ rows: core.length, cols: 1, data: core });
  for (const mode of range(0, ranks.length)) {
    const [own, stride] = [columnSizes(transpose(unfoldMode(core, ranks, mode))), product(ranks.slice(mode + 1))];
    sizes.forEach(
      (size, at) => (sizes[at] = (size * own[Math.floor(at / stride) % ranks[mode]]) / (mode > 0 ? whole : 1)),
    );
  }
  const inUnits = (values: Float64Array) => values.map((value, at) => value * sizes[at]);
  return {
    energies: inUnits(sizes),
    with: (values) => tuckerAlgebra({ core: inUnits(values), factors }),
    gather(values, indices) {
      const rows = pickRows(factors[0], indices[0]);
      scaleRows(rows, values);
      return inUnits(new TuckerDesign(kernels, factors, 0).gather(rows, indices));
    },
  };
}
