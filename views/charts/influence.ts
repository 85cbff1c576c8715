import type { TopLevelSpec } from 'vega-lite';
import type { Label, SliceDiagnostics } from '../../engine';
import { ACCENT, type Chart, chart, NEGATIVE } from './chart';
import { plain, wrapped } from './names';
import { scatterPanel } from './scatter';

const MOST_NAMED = 5;
const SIZE = { width: 200, height: 150 };

/** Each slice of one mode, by its leverage and its share of the error. The worst outliers are named. */
export function influenceChart(
  { error, leverage, outliers }: SliceDiagnostics & { error: Float64Array },
  modeName: string,
  labels: readonly Label[] | null,
  loss = 'error',
): Chart {
  const [marked, named] = [new Set(outliers), outliers.slice(0, MOST_NAMED)];
  const { spec, unnamed } = scatterPanel(
    {
      count: leverage.length,
      x: { title: 'leverage', valueAt: (index) => leverage[index], hasZero: true },
      y: { title: `share of the ${loss}`, valueAt: (index) => error[index], hasZero: true, format: '.6~p' },
      labelAt: (index) => plain(labels?.[index] ?? index),
      named,
      style: {
        fieldsAt: (index) => ({ isOutlier: marked.has(index) }),
        colourAt: (index) => (marked.has(index) ? NEGATIVE : ACCENT),
        color: { condition: { test: 'datum.isOutlier', value: NEGATIVE }, value: ACCENT },
      },
    },
    SIZE,
  );
  const withName = named.length - unnamed;
  const count = marked.size === 1 ? 'the outlier' : `${marked.size} outliers`;
  const subtitle = marked.size ? `orange: ${count}${withName < marked.size ? `, ${withName} named` : ''}` : ' ';
  const title = { text: wrapped(modeName, SIZE.width, 13), subtitle };
  return chart(`Leverage and share of the ${loss} of each slice of ${plain(modeName)}`, {
    title,
    ...spec,
  } as TopLevelSpec);
}
