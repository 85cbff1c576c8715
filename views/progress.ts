// The live display of running decompositions. It is redrawn often, so it does without Vega.
import type { HistoryEntry, Progress } from '../engine';
import { counted } from '../engine/support/text';
import { ACCENT, INK } from './charts/chart';
import { errorCurve } from './charts/convergence';
import { escapeHtml, outputBox, svgImage } from './html';
import { isDirect, runTitle } from './model';
import { passText } from './pass-text';
import { andObjective, errorText } from './charts/text';

export interface RunState {
  model: string;
  method: string;
  rank: number | readonly number[];
  shape: readonly number[];
  history: HistoryEntry[];
  latest?: Progress;
  outcome?: 'finished' | 'stopped';
}

const [WIDTH, HEIGHT, MARGIN] = [180, 40, 3];

function curveSvg(history: HistoryEntry[]): string {
  const { points, logarithmic } = errorCurve(history);
  const levels = points.map(({ error }) => (logarithmic ? Math.log(error) : error));
  const [low, high] = [Math.min(...levels), Math.max(...levels)];
  const path = points.map(({ sweep }, at) => {
    const x = MARGIN + ((WIDTH - 2 * MARGIN) * (sweep - 1)) / Math.max(1, history.length - 1);
    const y = MARGIN + ((HEIGHT - 3 * MARGIN) * (high - levels[at])) / (high - low || 1);
    return `${x.toFixed(1)},${y.toFixed(1)}`;
  });
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" fill="none">` +
    `<path d="M0.5,0V${HEIGHT - 0.5}H${WIDTH}" stroke="${INK}"/>` +
    `<polyline points="${path.join(' ')}" stroke="${ACCENT}" stroke-width="1.75" stroke-linejoin="round"/></svg>`
  );
}

function statusOf({ method, latest, outcome }: RunState): string {
  const name = latest && latest.run > 1 ? `${method}, run ${latest.run}` : method;
  if (latest?.reading && !outcome) return `${name}: ${passText(latest.reading)}`;
  if (!latest || latest.iteration === 0) return `${name}: ${outcome ?? 'working'}`;
  const stage = outcome
    ? `${outcome} after ${counted(latest.iteration, 'sweep')}`
    : latest.phase === 'error'
      ? 'measuring the final error'
      : `sweep ${latest.iteration} of at most ${latest.iterations}`;
  return `${name}: ${stage}, last error ${errorText(latest)}${andObjective(latest)}, ${latest.seconds.toFixed(1)} s`;
}

/** `earlier` counts the runs that are no longer listed. */
export function renderProgress(runs: RunState[], earlier: number): { html: string; text: string } {
  const preface = earlier > 0 ? [counted(earlier, 'earlier run')] : [];
  // A direct method may choose its own ranks.
  const lines = runs.map((run) => [
    runTitle(run.model, run.shape, isDirect(run) ? undefined : run.rank),
    statusOf(run),
  ]);
  const rows = runs.map(({ history }, at) => {
    const curve = svgImage(
      curveSvg(history),
      'The error after each sweep',
      'vertical-align:middle;margin:2px 10px 2px 0',
    );
    const words = lines[at].map(escapeHtml).join('<br>');
    return `<div>${curve}<span style="display:inline-block;vertical-align:middle">${words}</span></div>`;
  });
  return {
    html: outputBox([...preface, ...rows].join('')),
    text: [...preface, ...lines.map((line) => line.join('; '))].join('\n'),
  };
}
