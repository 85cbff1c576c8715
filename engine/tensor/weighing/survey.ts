// The sum and the range of the weights at the observed entries.
import { product, range } from '../../linalg/matrix';
import { DenseTensor } from '../dense';
import { Tiling, tileOf } from '../slabs';
import type { Context } from '../source';
import { filterEntries } from '../sparse/coordinates';
import { SparseTensor } from '../sparse/tensor';
import { everyChunk, markOfChunk } from '../stream';
import type { Tensor } from '../tensor';
import { type Weights, weightsAt, weightsIn } from '../weights';

const TILE_ENTRIES = 2 ** 18;

class WeightSurvey {
  total = 0;
  positive = 0;
  zeros = 0;
  /** Of the positive ones. */
  least = Infinity;
  most = 0;

  /** Leaves out the weights whose value is NaN. */
  add(weights: ArrayLike<number>, values?: ArrayLike<number>): this {
    for (let at = 0; at < weights.length; at++) {
      if (values && Number.isNaN(values[at])) continue;
      const weight = weights[at];
      if (weight > 0) {
        this.total += weight;
        this.positive++;
        if (weight < this.least) this.least = weight;
        if (weight > this.most) this.most = weight;
      } else this.zeros++;
    }
    return this;
  }
}

/** Over every entry of a shape that may be far too large to go through. The parts vary along different modes. */
function surveyOfAll({ scale, slices, table, tensor }: Weights, shape: readonly number[]): WeightSurvey {
  const lists = [...slices, table?.values].filter((list) => list instanceof Float64Array);
  const parts = lists.map((list) => new WeightSurvey().add(list));
  const repeats = product(shape) / product(lists.map(({ length }) => length));
  if (tensor) parts.push(new WeightSurvey().add((tensor as SparseTensor).values));
  const times = (name: 'total' | 'positive' | 'least' | 'most') => product(parts.map((part) => part[name]));
  const [total, positive] = [scale * times('total'), times('positive')].map((sum) => (tensor ? sum : sum * repeats));
  const zeros = tensor || parts.some((part) => part.zeros > 0) ? product(shape) - positive : 0;
  return Object.assign(new WeightSurvey(), {
    total,
    positive,
    zeros,
    least: scale * times('least'),
    most: scale * times('most'),
  });
}

export async function surveyWeights(context: Context, data: Tensor, weights: Weights): Promise<WeightSurvey> {
  const [{ shape }, survey] = [data, new WeightSurvey()];
  if (data.onDisk) {
    const stream = data.onDisk.stream(context);
    for await (const chunk of everyChunk(stream)) {
      survey.add(weightsIn(weights, chunk, stream.modes), chunk.values);
      // The fit may read only a masked or scaled view of the data, which could not give its fingerprint.
      stream.ledger.marks.set(chunk.id, await markOfChunk(context, stream, chunk));
    }
    return survey;
  }
  if (data instanceof DenseTensor) {
    const tiling = new Tiling(shape, tileOf(shape, TILE_ENTRIES, undefined, data.order), data.order);
    const modes = data.order === 'C' ? range(0, shape.length) : range(0, shape.length).reverse();
    for (let id = 0, first = 0; id < tiling.count; id++) {
      const own = weightsIn(weights, tiling.at(id), modes);
      survey.add(own, data.data.subarray(first, (first += own.length)));
      await context.pacer.pause();
    }
    return survey;
  }
  if (data instanceof SparseTensor && data.absent === 'missing')
    return survey.add(weightsAt(weights, [...data.indices]));
  const all = surveyOfAll(weights, shape);
  if (data instanceof SparseTensor) {
    const gaps = filterEntries({ indices: [...data.indices], values: data.values }, Number.isNaN);
    survey.add(weightsAt(weights, gaps.indices));
    for (const name of ['total', 'positive', 'zeros'] as const) all[name] -= survey[name];
  }
  return all;
}
