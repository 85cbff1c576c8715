import type { HistoryEntry } from '../../engine';
import { type Chart, chart, LOWEST_ERROR } from './chart';
import { wrapped } from './names';
import { envelope } from './thinning';

const [WIDTH, HEIGHT] = [280, 110];
/** A linear axis spans at least this part of the error, so that a run which stood still does not seem to fall. */
const LEAST_SPAN = 0.01;

/** The errors worth drawing, and whether they span enough to need a logarithmic axis. */
export function errorCurve(
  history: readonly HistoryEntry[],
  pixels = WIDTH,
): {
  points: { sweep: number; error: number }[];
  logarithmic: boolean;
} {
  const levelAt = (at: number) => history[at].objective ?? history[at].relativeError;
  const points = envelope(history.length, pixels, (at) => at / history.length, levelAt)
    .map((at) => ({ sweep: history[at].iteration, error: Math.max(LOWEST_ERROR, levelAt(at)) }))
    .filter(({ error }) => Number.isFinite(error));
  const errors = points.map(({ error }) => error);
  return { points, logarithmic: Math.max(...errors) > 20 * Math.min(...errors) };
}

/** `objective` says what the history's objectives are, if it has any. */
export function convergenceChart(history: readonly HistoryEntry[], objective = 'objective', width = WIDTH): Chart {
  const { points, logarithmic } = errorCurve(history, width);
  const hasObjective = history[0]?.objective !== undefined;
  const estimated = !hasObjective && history.some((entry) => entry.errorIsEstimate);
  const title = `${hasObjective ? 'Objective' : estimated ? 'Estimated relative error' : 'Relative error'} after each sweep`;
  const errors = points.map(({ error }) => error);
  const lowest = Math.min(...errors);
  const bottom = errors.length > 0 && { domainMin: Math.min(lowest, (1 - LEAST_SPAN) * Math.max(...errors)) };
  return chart(title, {
    title,
    width,
    height: HEIGHT,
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
        scale: logarithmic ? { type: 'log' } : { zero: false, nice: true, ...bottom },
        axis: {
          title: hasObjective ? wrapped(objective, HEIGHT + 20) : 'relative error',
          tickCount: 4,
          grid: true,
          format: lowest < 1e-3 ? '.3~e' : '.12~r',
        },
      },
    },
  });
}
