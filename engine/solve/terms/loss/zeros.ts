// The zeros of a sparse tensor that are too many to visit.
import { columnSums, dot, product, rowRange, scaled, scaleRows, sum } from '../../../linalg/matrix';
import { Random } from '../../../linalg/random';
import { asSlices, type Slices, transposeSlices } from '../../../linalg/slices';
import { designModes, innerProduct } from '../../../model/chain';
import type { Context } from '../../../tensor/source';
import { type Coordinates, filterEntries, sortAndSum } from '../../../tensor/sparse/coordinates';
import { drawUnlisted } from '../../../tensor/sparse/crowded';
import { isSeparable } from '../../../tensor/weights';
import { LOSSES } from '../../losses';
import { gramsFrom, paired } from '../../passes/paired';
import { listedTerm } from './listed';
import { emptyAnswer, type LossTerm, type Query, Total } from './term';

export const hasClosedForm = ({ loss, weights, part }: Pick<Query, 'loss' | 'weights' | 'part'>): boolean =>
  LOSSES[loss].powerAtZero !== undefined && !part && (!weights || isSeparable(weights));

/** A tensor of nothing but zeros, where `hasClosedForm`. Its sums over the entries factorise over the modes. */
export function allZerosTerm({ kernels }: Context): LossTerm {
  return async (query) => {
    const { chain, asks, weights, scale } = query;
    const isLinear = LOSSES[query.loss].powerAtZero === 1;
    const sliceWeights = chain.map(({ rows }, mode) =>
      new Float64Array(rows).map(
        (_, i) => (weights?.slices[mode]?.[i] ?? 1) * (mode === 0 ? (weights?.scale ?? 1) : 1),
      ),
    );
    const sums = (isLinear ? chain : chain.map(paired)).map((core, mode): Slices => {
      const weighted = scaled(core, 1);
      scaleRows(weighted, sliceWeights[mode]);
      return asSlices({ rows: 1, cols: core.cols, data: columnSums(weighted) }, core);
    });
    const answer = emptyAnswer(query);
    for (const mode of typeof asks === 'number' ? [asks] : chain.keys()) {
      const others = designModes(chain.length, mode).map((other) => ({ slices: sums[other] }));
      const summed = kernels.sliceProducts(others, 1);
      const rows = transposeSlices(chain[mode]);
      const slopes = isLinear ? undefined : kernels.multiply(rows, gramsFrom(summed.data, chain[mode])(0));
      sliceWeights[mode].forEach((weight, i) => {
        const slope = (slopes ? rowRange(slopes, i, 1) : summed).data.map((value) => weight * value);
        if (typeof asks !== 'number') answer[1 + mode][i] = (isLinear ? 2 : 1) * dot(slope, rowRange(rows, i, 1).data);
        else {
          answer[0].set(slope, i * slope.length);
          if (!isLinear) answer[1].set(scaled(summed, weight).data, i * summed.cols);
        }
      });
    }
    if (typeof asks === 'number') return answer;
    answer[0][Total.weight] = product(sliceWeights.map(sum));
    answer[0][Total.deviance] = sum(answer[1]);
    answer[0][Total.error] = answer[0][Total.modelEnergy] = innerProduct(kernels, chain, chain);
    if (LOSSES[query.loss].logLikelihood) answer[0][Total.logLikelihood] = -sum(answer[1]) / 2 / scale;
    return answer;
  };
}

/** Zeros that are drawn for each listed entry, and the limits of their number. */
const DRAWS = { each: 8, fewest: 2 ** 18, most: 2 ** 23 };

/** A sample of the entries that are not `listed`, each of which stands for many. */
export function sampledZerosTerm(
  context: Context,
  listed: Coordinates,
  shape: readonly number[],
  seed: string,
): LossTerm {
  const [random, count] = [new Random(0, seed), listed.values.length];
  const half = Math.min(DRAWS.most, Math.max(DRAWS.fewest, DRAWS.each * count)) / 2;
  const { indices, values } = drawUnlisted(listed, shape, half, random, 1 / shape.length);
  const drawn = sortAndSum(
    filterEntries({ indices, values: values.map((expected) => 1 / expected) }, (value) => value > 0),
    shape,
  );
  return listedTerm(context, { ...drawn, values: new Float64Array(drawn.values.length) }, drawn.values);
}
