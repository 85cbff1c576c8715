// The sum and the range of the weights at the observed entries.
import { product } from '../../linalg/matrix';
import { DenseTensor } from '../dense';
import type { Context } from '../source';
import { filterEntries } from '../sparse/coordinates';
import { SparseTensor } from '../sparse/tensor';
import { totalsOf } from '../stream';
import type { Tensor } from '../tensor';
import { weightRuns, type Weights, weightsAt, weightsIn } from '../weights';

const OCTAVES = 32;

class WeightSurvey {
  total = 0;
  positive = 0;
  zeros = 0;
  /** Of the positive ones. */
  least = Infinity;
  most = 0;
  /** How many lie in each octave below 1. */
  private readonly octaves = new Float64Array(OCTAVES);

  /** Of the positive ones, to within a factor of 2. */
  get median(): number {
    let above = 0;
    return 2 ** -this.octaves.findIndex((count) => (above += count) >= this.positive / 2);
  }

  /** Leaves out the weights whose value is NaN. */
  add(weights: ArrayLike<number>, values?: ArrayLike<number>): this {
    // Weights for slices come in runs of equal ones, which are counted at once.
    for (let at = 0; at < weights.length;) {
      const weight = weights[at];
      let count = 0;
      do if (!values || !Number.isNaN(values[at])) count++;
      while (++at < weights.length && weights[at] === weight);
      if (count === 0) continue;
      if (weight > 0) {
        this.total += count * weight;
        this.positive += count;
        this.octaves[Math.min(OCTAVES - 1, Math.clz32(Math.min(weight, 1) * 2 ** 31))] += count;
        if (weight < this.least) this.least = weight;
        if (weight > this.most) this.most = weight;
      } else this.zeros += count;
    }
    return this;
  }
}

type Survey = Omit<WeightSurvey, 'add'>;

/** Over every entry of a shape that may be far too large to go through. The parts vary along different modes. */
function surveyOfAll({ scale, slices, table, tensor }: Weights, shape: readonly number[]): Survey {
  const entries = table?.values ?? (tensor as SparseTensor | undefined)?.values;
  const lists = [...slices, entries?.map((weight) => weight * scale)].filter((list) => list instanceof Float64Array);
  const parts = lists.map((list) => new WeightSurvey().add(list));
  const repeats = product(shape) / product(lists.map(({ length }) => length));
  const times = (name: 'total' | 'positive' | 'least' | 'most' | 'median') => product(parts.map((part) => part[name]));
  const [total, positive] = [times('total'), times('positive')].map((sum) => (tensor ? sum : sum * repeats));
  const zeros = tensor || parts.some((part) => part.zeros > 0) ? product(shape) - positive : 0;
  return { total, positive, zeros, least: times('least'), most: times('most'), median: times('median') };
}

/** No weight may be above 1. */
export async function surveyWeights(context: Context, data: Tensor, weights: Weights): Promise<Survey> {
  const [{ shape }, survey] = [data, new WeightSurvey()];
  if (data.onDisk) {
    const stream = data.onDisk.stream(context);
    // The fit may read only a masked or scaled view, which could give neither the data's norm nor its fingerprint.
    const totals = await totalsOf(context, stream, 'counted', (chunk) =>
      survey.add(weightsIn(weights, chunk, stream.modes), chunk.values),
    );
    if (totals.largest < Infinity) stream.ledger.totals = totals;
    return survey;
  }
  if (data instanceof DenseTensor) {
    for (const { first, run } of weightRuns(weights, data)) {
      survey.add(run, data.data.subarray(first, first + run.length));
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
