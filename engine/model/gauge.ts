// Changes of basis on the bonds. They leave the model as it is, and keep each design matrix well scaled.
import type { Kernels } from '../backend/backend';
import { diagonalOf, largestMagnitude, type Matrix, transpose, zeros } from '../linalg/matrix';
import { asSlices, type Slices } from '../linalg/slices';
import { type Gauge, orthonormalisingGauge } from '../linalg/whitening';
import { type Chain, gramOf, rememberGram } from './chain';

/** The core with a change of basis on one bond, which may drop directions. */
export function times(kernels: Kernels, core: Slices, gauge: Matrix, onRight: boolean): Slices {
  const [left, right] = core.diagonal ? [core.left, core.right] : [gauge.rows, gauge.cols];
  const slices = asSlices(
    { rows: 1, cols: gauge.data.length, data: gauge.data },
    { left, right, diagonal: core.diagonal },
  );
  return kernels.sliceProducts(onRight ? [{ slices: core }, { slices }] : [{ slices }, { slices: core }], core.rows);
}

/** A Gram matrix that is updated through a gauge with at most this condition number loses at most four digits. */
const MILD_STRETCH = 100;
const DRIFTED_STRETCH = 10;

function stretchOf({ forward, back }: Gauge): number {
  return largestMagnitude(forward.data) * largestMagnitude(back.data);
}

/** `times`, with the result's Gram matrix derived from the core's, which saves a pass over a long core. */
function timesWithGram(kernels: Kernels, core: Slices, gauge: Matrix, onRight: boolean): Slices {
  const result = times(kernels, core, gauge, onRight);
  if (core.rows < 8 * core.cols) return result;
  const half = times(kernels, asSlices(gramOf(kernels, core), core), gauge, onRight);
  rememberGram(result, times(kernels, asSlices(transpose(half), core), gauge, onRight));
  return result;
}

/** A CP factor with unit columns, and their former norms. A zero column becomes constant, so that it can be refitted. */
export function unitColumns(kernels: Kernels, factor: Slices): { unit: Slices; norms: Matrix } {
  const { rows, cols } = factor;
  const norms = diagonalOf(gramOf(kernels, factor));
  const inverses = zeros(1, cols);
  for (let r = 0; r < cols; r++) {
    norms[r] = norms[r] > 1e-290 ? Math.sqrt(norms[r]) : 0;
    if (norms[r] > 0) inverses.data[r] = 1 / norms[r];
  }
  const unit = (norms.includes(0) ? times : timesWithGram)(kernels, factor, inverses, true);
  norms.forEach((norm, r) => {
    if (norm === 0) for (let i = 0; i < rows; i++) unit.data[i * cols + r] = 1 / Math.sqrt(rows);
  });
  return { unit, norms: { rows: 1, cols, data: norms } };
}

/** The Gram matrix of a ring core's unfolding with one column for each value of its right, or left, bond. */
export function bondGram(kernels: Kernels, core: Slices, onRight: boolean): Matrix {
  const { data, cols } = gramOf(kernels, core);
  const [size, step, otherSize, otherStep] = onRight
    ? [core.right, 1, core.left, core.right]
    : [core.left, core.right, core.right, 1];
  const out = zeros(size, size);
  for (let k = 0; k < otherSize; k++) {
    for (let a = 0; a < size; a++) {
      for (let b = 0; b < size; b++)
        out.data[a * size + b] += data[(k * otherStep + a * step) * cols + k * otherStep + b * step];
    }
  }
  return out;
}

/** Orthonormalises a core on one side. `lost` is the matrix that its neighbour must absorb. */
function normalise(kernels: Kernels, core: Slices, onRight: boolean): { normal: Slices; lost: Matrix } {
  if (core.diagonal) {
    const { unit, norms } = unitColumns(kernels, core);
    return { normal: unit, lost: norms };
  }
  const { forward, back } = orthonormalisingGauge(bondGram(kernels, core, onRight));
  const apply = stretchOf({ forward, back }) < MILD_STRETCH ? timesWithGram : times;
  return {
    normal: apply(kernels, core, onRight ? forward : transpose(forward), onRight),
    lost: onRight ? back : transpose(back),
  };
}

/**
 * The same model with all of its scale in `mode`: other CP factors have unit columns, and other ring cores are
 * orthonormal towards it. `previous` is the mode that holds the scale now, if one does. With `replacing`, the core of
 * `mode` is not updated, because the caller is about to overwrite it.
 */
export function focusOn(kernels: Kernels, chain: Chain, mode: number, previous?: number, replacing = false): Chain {
  const cores = [...chain];
  const last = cores.length - 1;
  const move = (from: number, to: number, onRight: boolean) => {
    const { normal, lost } = normalise(kernels, cores[from], onRight);
    cores[from] = normal;
    if (to !== mode || !replacing) cores[to] = times(kernels, cores[to], lost, !onRight);
  };
  if (cores[0].diagonal) {
    for (const from of previous === undefined ? cores.keys() : [previous]) if (from !== mode) move(from, mode, true);
    return cores;
  }
  // The loops below never cross a ring's closing bond. It is normalised once per sweep, if it is ill-conditioned.
  const isNewRound = cores[0].left > 1 && (previous === undefined || previous > mode);
  const closes = isNewRound && stretchOf(orthonormalisingGauge(bondGram(kernels, cores[last], true))) > DRIFTED_STRETCH;
  if (closes) move(last, 0, true);
  for (let from = closes ? last : (previous ?? last); from > mode; from--) move(from, from - 1, false);
  for (let from = closes ? 0 : (previous ?? 0); from < mode; from++) move(from, from + 1, true);
  return cores;
}
