// The distributions over a design's rows that users can name: their probabilities, and draws from them.
import { dot, type Matrix, product } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { designRows, shapeOf } from '../../model/chain';
import { drawRows, type Draws, drawUniformRows } from '../../sampling/draw-rows';
import { exactWhitening } from '../../sampling/leverage';
import { productProbabilities, productSampler } from '../../sampling/product';
import { sketchedWhitening } from '../../sampling/sketched';
import { designGram } from '../../solve/terms/equations';
import type { IndexColumns } from '../../tensor/indices';
import { type Context, fiberCost, inChunks } from '../../tensor/source';
import type { Design } from './design';

export const SAMPLER_NAMES = ['leverage', 'es', 'product', 'uniform'] as const;
export type SamplerName = (typeof SAMPLER_NAMES)[number];

export interface Sampling {
  sampler?: SamplerName;
  /** Set exactly when the scores come from a sketch. */
  sketchSize?: number;
  seed?: number;
}

/** Every use of a sketch starts from this stream, so that one seed means one sketch. */
export function sketchStream(seed = 0): Random {
  return new Random(seed, 'sketch');
}

/** W for which the score of row a is ‖aᵀW‖². */
export async function scoreWhitening(context: Context, design: Design, sampling: Sampling): Promise<Matrix> {
  const { chain, mode } = design;
  if (!sampling.sketchSize) return exactWhitening(context.kernels, chain, mode);
  return sketchedWhitening(context, chain, mode, sampling.sketchSize, sketchStream(sampling.seed));
}

/** Sums of squares, so that no score is negative. */
export async function rowScores(
  context: Context,
  { chain, mode }: Design,
  whitening: Matrix,
  indices: IndexColumns,
): Promise<Float64Array> {
  const { kernels } = context;
  const scores = new Float64Array(indices[0].length);
  if (whitening.cols === 0) return scores;
  const cost = fiberCost(whitening.rows, whitening.cols) * chain.length * 16;
  await inChunks(context, scores.length, cost, (first, count) => {
    const part = indices.map((column) => column.subarray(first, first + count));
    const { cols, data } = kernels.multiply(designRows(kernels, chain, mode, part), whitening);
    for (let j = 0, at = 0; j < count; j++) for (let c = 0; c < cols; c++, at++) scores[first + j] += data[at] ** 2;
  });
  return scores;
}

export async function rowProbabilities(
  context: Context,
  design: Design,
  sampling: Sampling,
  indices: IndexColumns,
): Promise<Float64Array> {
  const { chain, mode } = design;
  const uniform = () => new Float64Array(indices[0].length).fill(1 / product(shapeOf(chain)));
  if (sampling.sampler === 'uniform') return uniform();
  if (sampling.sampler === 'product') return productProbabilities(context.kernels, chain, mode, indices);
  const whitening = await scoreWhitening(context, design, sampling);
  const total =
    whitening.cols && dot(whitening.data, context.kernels.multiply(designGram(context, chain, mode), whitening).data);
  return total > 0 ? (await rowScores(context, design, whitening, indices)).map((score) => score / total) : uniform();
}

export async function drawDesignRows(
  context: Context,
  design: Design,
  sampling: Sampling,
  count: number,
): Promise<Draws> {
  const { chain, mode } = design;
  const random = new Random(sampling.seed ?? 0, 'rows');
  if (sampling.sampler === 'uniform') return drawUniformRows(shapeOf(chain), mode, count, random);
  if (sampling.sampler === 'product') return productSampler(context, chain, mode, count, random);
  return drawRows(context, chain, mode, await scoreWhitening(context, design, sampling), count, random);
}
