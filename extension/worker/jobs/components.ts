// One mode of one component, or one core, over a range of its indices.
import type { TopLevelSpec } from 'vega-lite';
import type { CPModel, Model, RingModel, TuckerModel } from '../../../engine';
import { range as count } from '../../../engine/linalg/matrix';
import { formatCount } from '../../../engine/support/text';
import { unfoldedCore } from '../../../views/charts';
import { chart } from '../../../views/charts/chart';
import { loadingOf, loadingSeries } from '../../../views/charts/cp';
import { labelText } from '../../../views/charts/grid';
import { plain, wrapped } from '../../../views/charts/names';
import { seriesPanel } from '../../../views/charts/panel';
import { strongestIndices } from '../../../views/charts/thinning';
import {
  type CorePart,
  type Entry,
  type FactorPart,
  type FactorQuery,
  FILE_PIXELS,
  type IndexRange,
} from '../../shared/inspection';
import type { Queries } from '../../shared/page-messages';
import type { Subject } from '../../shared/subjects';
import { openModel } from '../open';

const TOP_ENTRIES = 8;
/** The room for the axis of the values. */
const AXIS_PIXELS = 72;

const labelOf = ({ labels }: Model, mode: number, index: number) =>
  labels[mode] ? labelText(labels[mode], index) : String(index);

function topEntries(
  model: Model,
  mode: number,
  [first, last]: IndexRange,
  valueAt: (index: number) => number,
): Entry[] {
  return strongestIndices(last - first + 1, TOP_ENTRIES, (offset) => Math.abs(valueAt(first + offset)))
    .map((offset) => first + offset)
    .map((index) => ({ index, label: labelOf(model, mode, index), value: valueAt(index) }))
    .sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
}

export async function factor(query: FactorQuery & { model: Subject }): Promise<FactorPart> {
  const { mode, component, range, width = FILE_PIXELS, isForFile } = query;
  const model = (await openModel(query.model)) as CPModel | TuckerModel;
  const series = { ...loadingSeries(model, mode, [component]), indices: count(range[0], range[1] + 1) };
  const [name, size] = [model.modeNames[mode], model.shape[mode]];
  const part = series.indices.length < size ? `, indices ${range[0]} to ${range[1]} of ${formatCount(size)}` : '';
  const description = plain(`Loadings of ${series.names[0]} on ${name}${part}`);
  const frame = { width: Math.max(120, width - AXIS_PIXELS), height: isForFile ? 220 : 150, isOnPage: !isForFile };
  const { spec } = seriesPanel(series, frame, isForFile ? undefined : null);
  return {
    chart: chart(description, {
      ...spec,
      ...(isForFile && { title: wrapped(description, frame.width, 13) }),
    } as TopLevelSpec),
    top: topEntries(model, mode, range, (index) => loadingOf(model, mode)(index, component)),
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
  return {
    shape,
    grid: unfoldedCore(model, mode, range),
    top: topEntries(model, mode, range, (index) =>
      allPairs.reduce((norm, pair) => Math.hypot(norm, entry(pair, index)), 0),
    ),
  };
}
