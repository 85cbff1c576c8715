// The page of a rank sweep.
import type { TopLevelSpec } from 'vega-lite';
import { sweepChart } from '../../views/charts/sweep';
import { sweepColumns } from '../../views/charts/sweep-columns';
import { inEditorWords } from '../shared/editor-words';
import type { FromSweepPage, ToSweepPage } from '../shared/sweep-messages';
import { ChartCanvas } from './canvas';
import { fitted } from './charts';
import { card, fill, h, table } from './dom';
import { heading, warningList } from './heading';
import './styles/page.css';
import './styles/controls.css';
import './styles/layout.css';
import './styles/charts.css';

declare function acquireVsCodeApi(): { postMessage(message: FromSweepPage): void; setState(id: string): void };

const editor = acquireVsCodeApi();
const open = (rank: number) => editor.postMessage({ type: 'open', rank });

/** The notebook's chart is one wide row. Here each of its panels is a card, so that they wrap. */
function chartCards({ sweep }: ToSweepPage): HTMLElement[] {
  const { description, spec } = sweepChart(sweep);
  const { hconcat: panels, config } = spec as unknown as {
    hconcat: { title: { text: string; subtitle: string } }[];
    config: object;
  };
  return panels.map(({ title, ...panel }) => {
    const canvas = new ChartCanvas();
    canvas.onPick = ({ rank }) => typeof rank === 'number' && open(rank);
    const whole = { ...panel, title, height: 180, config } as unknown as TopLevelSpec;
    void canvas.draw((width, isForFile) => fitted({ description, spec: whole }, width, isForFile));
    return card(title.text, h('p.note', {}, title.subtitle), canvas.element);
  });
}

function rankTable({ sweep }: ToSweepPage): HTMLElement {
  const columns = sweepColumns(sweep);
  const rows = sweep.ranks.map(({ rank }, row) => [
    ...columns.map(({ cells }) => (rank === sweep.suggestedRank ? h('strong', {}, cells[row]) : cells[row])),
    h('button.link', { onclick: () => open(rank), 'aria-label': `Open rank ${rank}` }, 'Open'),
  ]);
  return table('ranks', [...columns.map((column) => column.heading), 'model'], rows);
}

ChartCanvas.save = (chart) => editor.postMessage({ type: 'save', chart });
const main = h('main.inspector');
document.body.append(main);
window.addEventListener('message', ({ data: state }: MessageEvent<ToSweepPage>) => {
  const { suggestedRank, reason, warnings } = state.sweep;
  editor.setState(state.id);
  fill(
    main,
    heading(
      state.name,
      `${state.model}: rank ${suggestedRank} is suggested`,
      h('button.primary', { onclick: () => open(suggestedRank) }, `Open the Model of Rank ${suggestedRank}`),
      h('button.plain', { onclick: () => ChartCanvas.saveTitled(sweepChart(state.sweep)) }, 'Save Figure…'),
    ),
    h('p', {}, inEditorWords(reason)),
    warningList([...warnings]),
    h('div.panels', {}, ...chartCards(state)),
    card('Each rank, by its best run', h('div.wide', { tabindex: 0 }, rankTable(state))),
  );
});
editor.postMessage({ type: 'ready' });
