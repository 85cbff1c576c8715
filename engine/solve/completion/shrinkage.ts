// The penalty that keeps a model tame in its gaps. A plain ridge pulls every fill towards zero, and pays a strong
// component, such as the data's mean, to split into copies. So a direction's energy counts in full only while it is
// below the noise, and by its logarithm beyond, much as in the stable ALS of Grasedyck and Krämer (2019).
import { symmetricEigen } from '../../linalg/eigen';
import { type Matrix, scaleRows, sum, transpose } from '../../linalg/matrix';
import { multiply } from '../../linalg/multiply';
import type { Source } from '../../tensor/source';
import { observedShare } from '../../tensor/withhold';

export class Shrinkage {
  /** What the noise would amount to over the whole tensor. */
  readonly noiseEnergy: number;

  /** `noise` is a relative error. An infinite one gives the plain ridge. */
  constructor(
    source: Source,
    readonly ridge: number,
    noise: number,
  ) {
    this.noiseEnergy = (Math.max(noise, Number.EPSILON) ** 2 * (source.energy || 1)) / observedShare(source);
  }

  /** For directions with these energies. */
  penaltyOf(energies: ArrayLike<number>): number {
    const { ridge, noiseEnergy } = this;
    if (noiseEnergy === Infinity) return ridge * sum(energies);
    let total = 0;
    for (let at = 0; at < energies.length; at++) total += Math.log1p(Math.max(0, energies[at]) / noiseEnergy);
    return ridge * noiseEnergy * total;
  }

  /** The penalty's slope: the ridge that bounds it from above, and touches it at this energy. */
  ridgeAt(energy: number): number {
    return this.ridge / (1 + Math.max(0, energy) / this.noiseEnergy);
  }

  /** The same for the directions that have this Gram matrix. */
  ridgeFor(gram: Matrix): Matrix {
    const { values, vectors } = symmetricEigen(gram);
    const weighted = transpose(vectors);
    scaleRows(
      weighted,
      Float64Array.from(values, (energy) => this.ridgeAt(energy)),
    );
    return multiply(vectors, weighted);
  }
}
