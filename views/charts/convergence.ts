import type { HistoryEntry } from '../../engine';
import { type Chart, chart, LOWEST_ERROR } from './chart';
import { outlineIndices } from './thinning';

/** The errors worth drawing, and whether they span enough to need a logarithmic axis. */
export function errorCurve(history: readonly HistoryEntry[]): {
  points: { sweep: number; error: number }[];
  logarithmic: boolean;
} {
  const levelAt = (at: number) => history[at].objective ?? history[at].relativeError;
  const points = outlineIndices(history.length, 100, levelAt)
    .map((at) => ({ sweep: history[at].iteration, error: Math.max(LOWEST_ERROR, levelAt(at)) }))
    .filter(({ error }) => Number.isFinite(error));
  const errors = points.map(({ error }) => error);
  return { points, logarithmic: Math.max(...errors) > 20 * Math.min(...errors) };
}

export function convergenceChart(history: readonly HistoryEntry[]): Chart {
  const { points, logarithmic } = errorCurve(history);
  const hasObjective = history[0]?.objective !== undefined;
  const estimated = !hasObjective && history.some((entry) => entry.errorIsEstimate);
  const title = `${hasObjective ? 'Objective' : estimated ? 'Estimated relative error' : 'Relative error'} after each sweep`;
  const lowest = Math.min(...points.map(({ error }) => error));
  return chart(title, {
    title,
    width: 280,
    height: 110,
    data: { values: points },
    mark: { type: 'line', tooltip: true, point: points.length <= 20, ...(estimated && { strokeDash: [5, 2] }) },
    encoding: {
      x: {
        field: 'sweep',
        type: 'quantitative',
        scale: { nice: false, zero: false },
        axis: { format: 'd', tickCount: Math.max(1, Math.min(5, points.length - 1)) },
      },
      y: {
        field: 'error',
        type: 'quantitative',
        scale: logarithmic ? { type: 'log' } : { zero: false },
        axis: { title: null, tickCount: 4, grid: true, format: lowest < 1e-3 ? '.3~e' : '.12~r' },
      },
    },
  });
}
