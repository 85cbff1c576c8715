// The older samplers, which draw each sub-index on its own by its factor's leverage scores: CP-ARLS-LEV (Larsen and
// Kolda 2020) and TR-ALS-Sampled (Malik and Becker 2021). Their worst case needs exponentially many samples
// (the paper's Example 22).
import type { Kernels } from '../backend/backend';
import { cumulative, pickIndex } from '../linalg/discrete';
import { sum } from '../linalg/matrix';
import { multiplyByTranspose } from '../linalg/multiply';
import type { Slices } from '../linalg/slices';
import { whitening } from '../linalg/whitening';
import { type Chain, designModes, gramOf } from '../model/chain';
import { concatenateIndices, type IndexColumns } from '../tensor/indices';
import type { Source } from '../tensor/source';
import type { Sampler } from './sampler';

const distributions = new WeakMap<Slices, Float64Array>();

/** The leverage scores of a core's rows, as probabilities. */
function rowDistribution(kernels: Kernels, core: Slices): Float64Array {
  let distribution = distributions.get(core);
  if (!distribution) {
    const whitener = whitening(gramOf(kernels, core));
    const scores = kernels
      .quadraticForms(core, multiplyByTranspose(whitener, whitener))
      .map((score) => Math.max(0, score));
    const total = sum(scores);
    distributions.set(core, (distribution = scores.map((score) => (total > 0 ? score / total : 1 / core.rows))));
  }
  return distribution;
}

/** The probability with which one draw gives each of these rows. */
export function productProbabilities(
  kernels: Kernels,
  chain: Chain,
  mode: number,
  indices: IndexColumns,
): Float64Array {
  const probabilities = new Float64Array(indices[0].length).fill(1);
  for (const other of designModes(chain.length, mode)) {
    const distribution = rowDistribution(kernels, chain[other]);
    for (let j = 0; j < probabilities.length; j++) probabilities[j] *= distribution[indices[other][j]];
  }
  return probabilities;
}

export const productSampler: Sampler = async ({ kernels }, chain, mode, count, random) => {
  const indices = chain.map((core, other) => {
    if (other === mode) return new Int32Array(count);
    const totals = cumulative(rowDistribution(kernels, core));
    return new Int32Array(count).map(() => pickIndex(totals, random.uniform()));
  });
  return { indices, probabilities: productProbabilities(kernels, chain, mode, indices) };
};

/** SPALS (Cheng et al. 2016) draws half of its fibers by their squared norms, where the data has been seen whole. */
export function spalsSampler({ drawByEnergy, fiberEnergies, energy }: Source): Sampler {
  if (!drawByEnergy || !fiberEnergies || !energy) return productSampler;
  return async (context, chain, mode, count, random) => {
    const heavy = Math.floor(count / 2);
    const byLeverage = await productSampler(context, chain, mode, count - heavy, random);
    const indices = concatenateIndices([byLeverage.indices, drawByEnergy(heavy, random)]).with(
      mode,
      new Int32Array(count),
    );
    const energies = await fiberEnergies(mode, indices);
    const probabilities = productProbabilities(context.kernels, chain, mode, indices);
    return {
      indices,
      probabilities: probabilities.map((p, j) => ((count - heavy) * p + (heavy * energies[j]) / energy) / count),
    };
  };
}
