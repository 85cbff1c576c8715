import type { Label, SliceDiagnostics } from '../../engine';
import { ACCENT, type Chart, chart, NEGATIVE, shortened } from './chart';
import { spreadIndices, strongestIndices } from './thinning';

const MOST_POINTS = { spread: 150, extreme: 25 };
const MOST_NAMED = 5;

/** Each slice of one mode, by its leverage and its share of the error. The worst outliers are named. */
export function influenceChart(
  { error, leverage, outliers }: SliceDiagnostics & { error: Float64Array },
  modeName: string,
  labels: readonly Label[] | null,
  loss = 'error',
): Chart {
  const size = leverage.length;
  const shown = new Set([
    ...spreadIndices(size, MOST_POINTS.spread),
    ...[error, leverage].flatMap((values) => strongestIndices(size, MOST_POINTS.extreme, (index) => values[index])),
  ]);
  const places = new Map(outliers.map((index, place) => [index, place]));
  const values = [...shown].map((index) => ({
    label: shortened(labels?.[index] ?? index, 12),
    leverage: leverage[index],
    error: error[index],
    isOutlier: places.has(index),
    isNamed: (places.get(index) ?? Infinity) < MOST_NAMED,
  }));
  const name = shortened(modeName, 28);
  return chart(`Leverage and share of the error of each slice of ${name}`, {
    title: { text: name, subtitle: shown.size < size ? `${shown.size} of ${size}, with the extremes` : ' ' },
    width: 200,
    height: 140,
    data: { values },
    encoding: {
      x: { field: 'leverage', type: 'quantitative', axis: { tickCount: 4, format: '.3~g' } },
      y: {
        field: 'error',
        type: 'quantitative',
        axis: { title: `share of the ${loss}`, tickCount: 4, grid: true, format: '.3~p' },
      },
    },
    layer: [
      {
        mark: { type: 'circle', size: 36, opacity: 0.75 },
        encoding: {
          color: { condition: { test: 'datum.isOutlier', value: NEGATIVE }, value: ACCENT },
          tooltip: [{ field: 'label' }],
        },
      },
      {
        transform: [{ filter: 'datum.isNamed' }],
        mark: { type: 'text', align: 'left', dx: 6 },
        encoding: { text: { field: 'label' } },
      },
    ],
  });
}
