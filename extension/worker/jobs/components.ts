// One mode of one component, or one core, over a range of its indices.
import type { CPModel, Label, Model, RingModel, TuckerModel } from '../../../engine';
import { range as count } from '../../../engine/linalg/matrix';
import { formatCount } from '../../../engine/support/text';
import { factorChart, unfoldCore } from '../../../views/charts';
import type { WithFactors } from '../../../views/charts/cp';
import { spreadIndices, strongestIndices } from '../../../views/charts/thinning';
import { type CorePart, type Entry, type FactorPart, type IndexRange, SHORT_MODE } from '../../shared/inspection';
import type { Queries } from '../../shared/page-messages';
import type { Subject } from '../../shared/subjects';
import { openModel } from '../open';

const TOP_ENTRIES = 8;
const MOST_CORE_ROWS = 256;
const MOST_CORE_COLUMNS = 512;

const labelOf = (model: Model, mode: number, index: number) => model.labels[mode]?.[index] ?? index;

function topEntries(
  model: Model,
  mode: number,
  [first, last]: IndexRange,
  valueAt: (index: number) => number,
): Entry[] {
  return strongestIndices(last - first + 1, TOP_ENTRIES, (offset) => Math.abs(valueAt(first + offset)))
    .map((offset) => first + offset)
    .map((index) => ({ index, label: String(labelOf(model, mode, index)), value: valueAt(index) }))
    .sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
}

/** The factors of the part of the tensor at these indices of one mode. */
function restricted(
  { shape, modeNames, labels, annotations, factors }: WithFactors,
  mode: number,
  indices: number[],
  places: Label[] | null,
): WithFactors {
  const factor = factors[mode].select([indices, null]) as CPModel['factors'][number];
  return {
    shape: shape.with(mode, indices.length),
    modeNames,
    labels: labels.with(mode, places),
    annotations: annotations?.map((own, at) =>
      own && at === mode
        ? Object.fromEntries(Object.entries(own).map(([name, of]) => [name, indices.map((index) => of[index])]))
        : own,
    ),
    factors: factors.with(mode, factor),
  };
}

export async function factor(query: Queries['factor'][0] & { model: Subject }): Promise<FactorPart> {
  const { mode, component, range } = query;
  const model = (await openModel(query.model)) as CPModel | TuckerModel;
  const { data, shape } = model.factors[mode];
  const indices = count(range[0], range[1] + 1);
  // Labels change how a short mode is drawn, so indices stand in for them only in a part of a mode.
  const isWhole = indices.length === model.shape[mode];
  const labels = isWhole && !model.labels[mode] ? null : indices.map((index) => labelOf(model, mode, index));
  const chartBy = (places: Label[] | null) => factorChart(restricted(model, mode, indices, places), mode, [component]);
  let chart = chartBy(labels);
  // Bars would show only the strongest, as the top entries do. An outline shows where to narrow the range.
  const isOutline = indices.length > SHORT_MODE && (chart.spec as { spec: { mark: unknown } }).spec.mark === 'bar';
  if (isOutline) {
    chart = chartBy(indices);
    const { values } = chart.spec.data as { values: { place: number; label: Label }[] };
    for (const point of values) point.label = labelOf(model, mode, point.place);
  }
  return {
    chart,
    note: isOutline ? `${formatCount(model.shape[mode])}, by index` : undefined,
    top: topEntries(model, mode, range, (index) => data[index * shape[1] + component]),
  };
}

export async function core(query: Queries['core'][0] & { model: Subject }): Promise<CorePart> {
  const { mode, range } = query;
  const model = (await openModel(query.model)) as RingModel;
  const { shape, data } = model.cores[mode];
  const [left, size, right] = shape;
  const entry = (pair: number, index: number) =>
    data[(Math.floor(pair / right) * size + index) * right + (pair % right)];
  const allPairs = count(0, left * right);
  const indices = spreadIndices(range[1] - range[0] + 1, MOST_CORE_COLUMNS).map((offset) => range[0] + offset);
  const { pairs, columns, values } = unfoldCore(model, mode, indices, MOST_CORE_ROWS);
  return {
    shape,
    grid: { rows: { title: 'left, right bond', labels: pairs.map((pair) => pair.join(', ')) }, columns, values },
    top: topEntries(model, mode, range, (index) =>
      allPairs.reduce((norm, pair) => Math.hypot(norm, entry(pair, index)), 0),
    ),
  };
}
