// Fits a notebook's small and still charts to the page.
import type { TopLevelSpec } from 'vega-lite';
import type { HistoryEntry } from '../../engine';
import { type Chart, convergenceChart } from '../../views/charts';
import { ACCENT, NEGATIVE } from '../../views/charts/chart';
import { errorCurve } from '../../views/charts/convergence';
import { nearestPoint } from '../../views/charts/hover';
import { CATEGORY_LINES, category, wrapped } from '../../views/charts/names';

/** As wide as `width` with its axes. On a page, its card has the title. */
export function fitted({ description, spec }: Chart, width: number, isForFile = false): Chart {
  const size = { width, padding: 4, autosize: { type: 'fit-x', contains: 'padding' } };
  return { description, spec: { ...spec, ...size, ...(!isForFile && { title: undefined }) } as TopLevelSpec };
}

/** One curve for each run, the first in the accent colour. A file has the runs' `names` in a legend. */
export function runsChart(
  histories: (readonly HistoryEntry[])[],
  objective: string,
  width: number,
  isForFile = false,
  names = ['A', 'B'],
): Chart {
  const { description, spec } = convergenceChart(histories.flat(), objective, width);
  const { mark, encoding, ...rest } = spec as unknown as { mark: object; encoding: object };
  const runs = histories.map((_, at) => category(at, wrapped(names[at], width - 100)));
  const values = histories.flatMap((history, at) =>
    errorCurve(history, width).points.map((point) => ({ ...point, run: runs[at] })),
  );
  const legend = isForFile ? { title: null, orient: 'bottom', direction: 'vertical', labelExpr: CATEGORY_LINES } : null;
  const color = { field: 'run', type: 'nominal', scale: { domain: runs, range: [ACCENT, NEGATIVE] }, legend };
  const tooltip = [{ field: 'sweep' }, { field: 'error', type: 'quantitative', format: '.6~g' }];
  const whole = {
    ...rest,
    height: 220,
    data: { values },
    encoding: { ...encoding, ...(runs.length > 1 && { color }) },
    layer: [{ mark: { ...mark, tooltip: false } }, ...(isForFile ? [] : [nearestPoint(tooltip, runs.length === 1)])],
  };
  return fitted({ description, spec: whole as unknown as TopLevelSpec }, width, isForFile);
}
