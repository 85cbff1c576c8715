import type { Random } from '../../linalg/random';
import { type Chain, innerProduct } from '../../model/chain';
import type { Context, Source } from '../../tensor/source';
import type { Scored } from '../results';
import { EntrySample, leverageGuide } from './entry-sample';

export const DRAWS_PER_PROPOSAL = 6144;
/** How much of the residual may change out of the sample's sight before its ranking cannot be trusted. */
const BLIND_SHARE = 0.25;

/**
 * Measures models on one sample of entries, drawn apart from the rows that are fitted. The distance between two models
 * is known exactly, which shows when one has moved where the sample cannot see; only then is the sample drawn again.
 */
export class SampledError {
  private sample?: EntrySample;
  private predictions = new WeakMap<Chain, Float64Array>();

  constructor(
    private readonly context: Context,
    private readonly source: Source,
    private readonly random: Random,
  ) {}

  async check(chain: Chain, best?: Scored<Chain>): Promise<number> {
    let sample = this.sample ?? (await this.drawSample([]));
    if (this.isBlind(sample, chain, best?.model)) {
      sample = await this.drawSample(best ? [chain, best.model] : [chain]);
      if (best) best.error = sample.relativeError(this.predict(sample, best.model));
    }
    return sample.relativeError(this.predict(sample, chain));
  }

  private async drawSample(models: Chain[]): Promise<EntrySample> {
    this.predictions = new WeakMap();
    const guides = models.map((model) => leverageGuide(this.context, model));
    return (this.sample = await EntrySample.draw(this.context, this.source, guides, DRAWS_PER_PROPOSAL, this.random));
  }

  private predict(sample: EntrySample, chain: Chain): Float64Array {
    let predicted = this.predictions.get(chain);
    if (!predicted) this.predictions.set(chain, (predicted = sample.predict(chain)));
    return predicted;
  }

  /** Without `other`, the comparison is with the empty model. */
  private isBlind(sample: EntrySample, chain: Chain, other?: Chain): boolean {
    const { kernels } = this.context;
    const energies = innerProduct(kernels, chain, chain) + (other ? innerProduct(kernels, other, other) : 0);
    const { gaps } = this.source;
    const observedShare = gaps ? gaps.observed / (gaps.observed + gaps.missing) : 1;
    const distance = observedShare * (energies - (other ? 2 * innerProduct(kernels, chain, other) : 0));
    const predicted = this.predict(sample, chain);
    const seen = sample.squaredDistance(predicted, other && this.predict(sample, other));
    const rounding = 1e-11 * energies;
    return distance > 2 * seen + BLIND_SHARE * sample.squaredDistance(sample.values, predicted) + rounding;
  }
}
