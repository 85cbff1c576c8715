// A quick compression loses a small share of the residual, which says little of a component that is itself a small share
// of it. So the core is asked how strong the weakest direction is that the model will use.
import { symmetricEigen } from '../../linalg/eigen';
import { product, sum, transpose } from '../../linalg/matrix';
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

export interface WeakDirection {
  mode: number;
  energy: number;
  /** That of the strongest direction that is not used, if the core has one. */
  next?: number;
}

/** Bases chosen for their energy take about this much from the noise with each direction. `sizes` are the core's. */
export function noiseEnergy(shape: readonly number[], sizes: readonly number[], lost: number, mode: number): number {
  const reach = sum(shape.map(Math.sqrt)) + Math.sqrt(product(sizes) / sizes[mode]);
  return (lost / (product(shape) - product(sizes))) * reach ** 2;
}

/** What only one mode misses, the others' bases bring out. `shortened` counts the modes that have a basis. */
export const areEnough = (faint: readonly WeakDirection[], shortened: number): boolean =>
  faint.length >= Math.max(1, Math.min(2, shortened));

/** The modes whose weakest used direction may be inexact or absent. `lost` lies outside the core. */
export async function weakDirections(
  { kernels }: Context,
  { bases, core }: Pick<Core, 'bases' | 'core'>,
  { needed, used }: Directions,
  lost: number,
): Promise<WeakDirection[]> {
  if (!(lost > 0)) return [];
  const values = await valuesOf(core);
  const places = inOrderOf(core.storage, [...bases.keys()]);
  return bases.flatMap((basis, mode) => {
    if (!basis) return [];
    const columns = transpose(unfoldMode(values, core.shape, places[mode]));
    const energies = symmetricEigen(kernels.crossProduct(columns, columns)).values;
    const energy = energies[Math.min(used[mode], columns.cols, columns.rows) - 1];
    return energy * needed[mode] < WEAK_SHARE * lost ? { mode, energy, next: energies[used[mode]] } : [];
  });
}
