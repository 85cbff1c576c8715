// Compression from sampled fibers loses only a small share of the residual, but that can be most of a weak component.
// So the smallest singular value that the model uses in each mode is compared with the residual.
import { product, sum } from '../../linalg/matrix';
import { inOrderOf } from '../../tensor/block';
import type { Context } from '../../tensor/source';
import { columnsOfMode, covarianceOf } from '../subspace/unfolding';
import type { Core } from './compress';

/** For each mode: how many directions the bases were sized for, and how many of those this model uses. */
export interface Directions {
  needed: readonly number[];
  used: readonly number[];
}

/**
 * Sampling loses about 1 / (300 × needed) of the residual for each direction. A direction is weak if that exceeds 1% of
 * its energy, which is so below WEAK_SHARE / needed of the residual.
 */
const WEAK_SHARE = 0.3;

export interface WeakDirection {
  mode: number;
  energy: number;
  /** The next squared singular value, if the core has one. */
  next?: number;
}

/** The squared singular value that noise alone gives a direction of fitted bases. `sizes` is the core's shape. */
export function noiseEnergy(shape: readonly number[], sizes: readonly number[], lost: number, mode: number): number {
  const reach = sum(shape.map(Math.sqrt)) + Math.sqrt(product(sizes) / sizes[mode]);
  return (lost / (product(shape) - product(sizes))) * reach ** 2;
}

/**
 * Whether at least two modes are faint, since the other bases recover a component that only one mode misses.
 * `shortened` counts the compressed modes.
 */
export const areEnough = (faint: readonly WeakDirection[], shortened: number): boolean =>
  faint.length >= Math.max(1, Math.min(2, shortened));

/** The modes whose weakest used direction may be inaccurate or absent. `lost` is the energy outside the core. */
export async function weakDirections(
  context: Context,
  { bases, core }: Pick<Core, 'bases' | 'core'>,
  { needed, used }: Directions,
  lost: number,
): Promise<WeakDirection[]> {
  const weak = [];
  for (const [mode, place] of inOrderOf(core.storage, [...bases.keys()]).entries()) {
    if (!bases[mode] || !(lost > 0)) continue;
    const size = core.shape[place];
    const gram = await covarianceOf(context, columnsOfMode(context, core, place), size, false).whole!();
    const energies = context.kernels.eigen(gram).values;
    const energy = energies[Math.min(used[mode], size, product(core.shape) / size) - 1];
    if (energy * needed[mode] < WEAK_SHARE * lost) weak.push({ mode, energy, next: energies[used[mode]] });
  }
  return weak;
}
