// Entries drawn for estimating an error. Uniform draws alone miss the few entries that can hold nearly all of a
// tensor, so they are mixed with draws by the data's energy and by models' leverage, and weighted to stay unbiased.
import { identity, product } from '../../linalg/matrix';
import { multiplyByTranspose } from '../../linalg/multiply';
import type { Random } from '../../linalg/random';
import { asFactor } from '../../linalg/slices';
import { type Chain, designRows, entriesOf, shapeOf } from '../../model/chain';
import type { Numbers } from '../../model/families/family';
import { focusOn } from '../../model/gauge';
import type { Tucker } from '../../model/tucker';
import { relativeError } from '../../model/unfolded';
import { drawRows } from '../../sampling/draw-rows';
import { exactWhitening } from '../../sampling/leverage';
import { productProbabilities, productSampler } from '../../sampling/product';
import {
  concatenateIndices,
  distinctIndices,
  type IndexColumns,
  pickIndices,
  uniformIndices,
} from '../../tensor/indices';
import type { Context, Source } from '../../tensor/source';
import { aroundSummits } from '../../tensor/summits';

interface Proposal {
  drawn: IndexColumns;
  /** The probability with which one draw gives each of these entries. */
  density(indices: IndexColumns, values: Float64Array): Float64Array;
}

/** Draws entries wherever one model is large. */
export type Guide = (count: number, random: Random) => Promise<Proposal[]>;

function uniformProposal({ shape }: Source, count: number, random: Random): Proposal {
  const probability = 1 / product(shape);
  return { drawn: uniformIndices(shape, count, random), density: (_, values) => values.map(() => probability) };
}

function energyProposals({ drawByEnergy, energy }: Source, count: number, random: Random): Proposal[] {
  if (!drawByEnergy || !energy) return [];
  return [
    { drawn: drawByEnergy(count, random), density: (_, values) => values.map((value) => (value * value) / energy) },
  ];
}

/** Fibers along the shortest mode by their leverage, then any entry on them. This covers wherever the model is large. */
async function leverageProposals(context: Context, model: Chain, count: number, random: Random): Promise<Proposal[]> {
  const { kernels } = context;
  const shape = shapeOf(model);
  const mode = shape.indexOf(Math.min(...shape));
  const chain = focusOn(kernels, model, mode);
  const whitener = exactWhitening(kernels, chain, mode);
  if (whitener.cols === 0) return [];
  const { indices } = await drawRows(context, chain, mode, whitener, count, random);
  const form = multiplyByTranspose(whitener, whitener);
  const density = (at: IndexColumns) =>
    kernels
      .quadraticForms(designRows(kernels, chain, mode, at), form)
      .map((score) => Math.max(0, score) / (whitener.cols * shape[mode]));
  return [{ drawn: indices.with(mode, random.integers(count, shape[mode])), density }];
}

/** A Tucker model's single entries by their leverage: fibers along one more mode, of length 1. */
async function tuckerProposals(
  context: Context,
  { factors }: Tucker,
  count: number,
  random: Random,
): Promise<Proposal[]> {
  const chain = [...factors, identity(1)].map(asFactor);
  const { indices } = await productSampler(context, chain, factors.length, count, random);
  const density = (at: IndexColumns) => productProbabilities(context.kernels, chain, factors.length, at);
  return [{ drawn: indices.slice(0, -1), density }];
}

export function leverageGuide(context: Context, model: Numbers): Guide {
  return (count, random) =>
    'core' in model ? tuckerProposals(context, model, count, random) : leverageProposals(context, model, count, random);
}

/** A weighted sum of squares over these entries estimates the sum over the whole tensor. */
export class EntrySample {
  private constructor(
    private readonly context: Context,
    readonly indices: IndexColumns,
    readonly values: Float64Array,
    readonly weights: Float64Array,
  ) {}

  /** Draws `count` entries in each way that applies: uniformly, by energy, around peaks, and by the leverage of each model. */
  static async draw(
    context: Context,
    source: Source,
    guides: Guide[],
    count: number,
    random: Random,
  ): Promise<EntrySample> {
    const proposals = [uniformProposal(source, count, random), ...energyProposals(source, count, random)];
    if (source.summits) proposals.push(aroundSummits(source.summits, count, random));
    for (const guide of guides) proposals.push(...(await guide(count, random)));
    const drawn = concatenateIndices(proposals.map((proposal) => proposal.drawn));
    const { firsts, repeats } = distinctIndices(drawn);
    const indices = pickIndices(drawn, firsts);
    const values = await source.entries(indices);
    const densities = proposals.map((proposal) => proposal.density(indices, values));
    // The balance heuristic: each entry counts against the number of times that all the proposals would draw it.
    const weights = values.map(
      (_, j) => repeats[j] / (count * densities.reduce((total, density) => total + density[j], 0)),
    );
    if (!source.gaps) return new EntrySample(context, indices, values, weights);
    const observed = firsts.map((_, j) => j).filter((j) => !Number.isNaN(values[j]));
    const keep = (all: Float64Array) => Float64Array.from(observed, (j) => all[j]);
    return new EntrySample(context, pickIndices(indices, observed), keep(values), keep(weights));
  }

  predict(chain: Chain): Float64Array {
    return entriesOf(this.context.kernels, chain, this.indices);
  }

  /** The estimate of ‖a − b‖², or of ‖a‖². */
  squaredDistance(a: Float64Array, b?: Float64Array): number {
    let total = 0;
    for (let j = 0; j < a.length; j++) {
      const gap = b ? a[j] - b[j] : a[j];
      total += this.weights[j] * gap * gap;
    }
    return total;
  }

  relativeError(predicted: Float64Array): number {
    const energy = this.squaredDistance(this.values);
    const residual = this.squaredDistance(this.values, predicted);
    // A sample of zeros has no norm to compare with; any other prediction is then simply wrong.
    return energy > 0 ? relativeError(residual, energy) : Number(residual > 0);
  }
}
