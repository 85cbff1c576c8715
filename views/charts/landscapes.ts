import type { TopLevelSpec } from 'vega-lite';
import { range } from '../../engine/linalg/matrix';
import { type Chart, chart, shortened } from './chart';
import { scaleFor } from './colours';
import { componentName, loadingOf, type WithFactors } from './cp';
import { heatMap } from './heat-map';
import { axisOf, BY_INDEX, placeChannel } from './places';

const MOST_CELLS = 400;

/** The index nearest to each of evenly spaced places, so that a picture of uneven labels is true to its axis. */
function evenCells(size: number, at: (index: number) => number): { indices: number[]; domain: number[] } {
  const sorted = at(0) <= at(size - 1) ? range(0, size) : range(0, size).reverse();
  const [low, high] = [at(sorted[0]), at(sorted[size - 1])];
  const step = (high - low) / Math.max(1, size - 1) || 1;
  const isEven = sorted.every((index, k) => Math.abs(at(index) - low - k * step) < step / 4);
  const count = isEven ? Math.min(size, MOST_CELLS) : MOST_CELLS;
  const domain = [low - step / 2, high + step / 2];
  let k = 0;
  const indices = range(0, count).map((cell) => {
    const place = domain[0] + ((cell + 0.5) * (domain[1] - domain[0])) / count;
    while (k + 1 < size && at(sorted[k + 1]) - place < place - at(sorted[k])) k++;
    return sorted[k];
  });
  return { indices, domain };
}

/** Two modes of each component as a picture, in units of its own peak. Numbers on an axis rise to the right and upwards. */
export function landscapesChart(
  model: WithFactors,
  [down, across]: readonly number[],
  components: readonly number[],
  columns = 4,
): Chart {
  const orders = [down, across].map((mode) => (model.labels[mode] ? axisOf(model.labels[mode]) : BY_INDEX));
  const isImage = !model.labels[down];
  const [rows, cols] = [down, across].map((mode, at) => evenCells(model.shape[mode], (orders[at] ?? BY_INDEX).at));
  const hasAxes = orders.every(Boolean);
  if (hasAxes && !isImage) rows.indices.reverse();
  const axis = (mode: number, indices: number[]) => ({
    title: model.modeNames[mode],
    labels: indices.map((index) => model.labels[mode]?.[index] ?? index),
  });
  const pictures = components.map((component) => {
    const [a, b] = [down, across].map((mode, at) =>
      [rows, cols][at].indices.map((index) => loadingOf(model, mode)(index, component)),
    );
    const peak = Math.max(...a.map(Math.abs)) * Math.max(...b.map(Math.abs)) || 1;
    return a.flatMap((left) => b.map((right) => (left * right) / peak));
  });
  const scale = scaleFor(...pictures);
  const size = {
    width: 170,
    height: isImage ? Math.round(Math.max(60, Math.min(300, (170 * model.shape[down]) / model.shape[across]))) : 170,
  };
  const channels = [down, across].map((mode, at) => {
    const channel =
      orders[at] && (placeChannel(orders[at], shortened(model.modeNames[mode], 32), 4) as { scale: object });
    return (
      channel && {
        ...channel,
        scale: { ...channel.scale, domain: [rows, cols][at].domain, reverse: at === 0 && isImage },
      }
    );
  });
  const specs = components.map((component, at) => {
    const grid = { rows: axis(down, rows.indices), columns: axis(across, cols.indices), values: pictures[at] };
    const axes = hasAxes ? { y: channels[0]!, x: channels[1]! } : undefined;
    return heatMap(grid, { ...size, scale, axes, title: componentName(model, component) }).spec as TopLevelSpec & {
      params: object[];
    };
  });
  const spec = {
    params: specs[0].params,
    concat: specs.map((own) => ({ ...own, params: undefined, config: undefined })),
    columns,
    spacing: 20,
  };
  const names = [down, across].map((mode) => shortened(model.modeNames[mode]));
  return chart(`Components over ${names.join(' and ')}`, spec as unknown as TopLevelSpec);
}
