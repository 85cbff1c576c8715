// A quick compression loses a small share of the residual, which says little of a component that is itself a small share
// of it. So the core is asked how strong the weakest direction is that the model will use.
import { symmetricEigen } from '../../linalg/eigen';
import { transpose } from '../../linalg/matrix';
import { unfoldMode } from '../../model/tucker';
import { inOrderOf, valuesOf } from '../../tensor/block';
import type { Context } from '../../tensor/source';
import type { Core } from './compress';

/** For each mode: how many directions the bases were sized for, and how many of those this model uses. */
export interface Directions {
  needed: readonly number[];
  used: readonly number[];
}

/**
 * Each needed direction of a quick basis leaves out about 1 / (300 × needed) of the residual. That is 1% of a direction
 * which holds this share of the residual, over `needed`.
 */
const WEAK_SHARE = 0.3;

/** The modes whose weakest used direction may be inexact or absent, and its energy. `lost` lies outside the core. */
export async function weakDirections(
  { kernels }: Context,
  { bases, core }: Pick<Core, 'bases' | 'core'>,
  { needed, used }: Directions,
  lost: number,
): Promise<{ mode: number; energy: number }[]> {
  if (!(lost > 0)) return [];
  const values = await valuesOf(core);
  const places = inOrderOf(core.storage, [...bases.keys()]);
  return bases.flatMap((basis, mode) => {
    if (!basis) return [];
    const columns = transpose(unfoldMode(values, core.shape, places[mode]));
    const energies = symmetricEigen(kernels.crossProduct(columns, columns)).values;
    const energy = energies[Math.min(used[mode], columns.cols, columns.rows) - 1];
    return energy * needed[mode] < WEAK_SHARE * lost ? { mode, energy } : [];
  });
}
