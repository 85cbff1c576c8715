// Several columns of numbers, overlaid in a panel for each mode.
import type { TopLevelSpec } from 'vega-lite';
import { type Chart, chart } from './chart';
import type { Size } from './dots';
import { seriesLegend } from './legend';
import { wrapped } from './names';
import { seriesPanel } from './panel';
import type { Series } from './panel-layout';

export { MOST_SERIES } from './legend';
export const MOST_PANELS = 12;

/** All of up to ten. More curves are a tangle, so then only as many as there are colours. */
export const defaultComponents = (count: number): number[] => [...Array(count <= 10 ? count : 7).keys()];

/** Panels side by side, wrapped, under one legend. */
export function panelsChart(
  description: string,
  all: Series[],
  size: Size & { isOnPage?: boolean },
  columns: number,
  names: readonly string[],
  note?: string,
): Chart {
  const panels = all.map((series) => seriesPanel(series, size));
  const across = Math.min(columns, all.length);
  const width = across * (size.width + 60) - 60;
  const resolve = { scale: { color: 'independent', shape: 'independent', strokeDash: 'independent' } };
  const grid = { concat: panels.map(({ spec }) => spec), columns: across, spacing: 24, align: 'each', resolve };
  const has = (wanted: string) => panels.some(({ form }) => form === wanted);
  const { styles = [...names.keys()] } = all[0];
  const legend = seriesLegend(names, styles, width, { lines: has('lines'), points: has('points') });
  const spec = {
    ...(note && { title: { text: wrapped(note, width, 12), fontWeight: 'normal' } }),
    vconcat: names.length > 1 ? [legend, grid] : [grid],
    spacing: 10,
    resolve,
  };
  return chart(description, spec as unknown as TopLevelSpec);
}
