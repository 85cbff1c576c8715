// The inspector's page.
import { inEditorWords } from '../shared/editor-words';
import type { PageState } from '../shared/page-messages';
import { ChartCanvas } from './canvas';
import { card, type Content, fill, h, table } from './dom';
import { heading, tiles, warningList } from './heading';
import { actionButton, connect, send } from './host';
import { modelPage } from './model-page';
import { slicesTab } from './slices-tab';
import './styles/page.css';
import './styles/controls.css';
import './styles/layout.css';
import './styles/charts.css';

/** A tensor's facts start with this many figures; the rest describe its modes. */
const FIGURES = 4;

const readingButton = () => actionButton('Reading Options…', 'editReading');
const notice = (name: string, ...content: Content[]) => [h('div.notice', {}, h('h1', {}, name), ...content)];

function pageFor(state: PageState): Content[] {
  const { name } = state;
  switch (state.status) {
    case 'loading':
      return notice(name, h('p.waiting', { role: 'status' }, 'Reading…'));
    case 'failed':
      return notice(
        name,
        h('p.problem', { role: 'alert' }, inEditorWords(state.message)),
        h('div.actions', {}, actionButton('Try Again', 'reload'), !state.isLive && readingButton()),
      );
    case 'undecided':
      return notice(name, h('p', {}, state.question), actionButton('Choose…', 'chooseReading', 'primary'));
    case 'model':
      return modelPage(state);
    case 'tensor': {
      const { summary, isLive } = state;
      const modes = summary.facts.slice(FIGURES);
      const decompose = !isLive && actionButton('Decompose…', 'decompose', 'primary');
      return [
        heading(
          name,
          summary.title,
          decompose,
          !isLive && actionButton('Find Rank…', 'findRank'),
          !isLive && actionButton('Prepare…', 'prepare'),
          !isLive && readingButton(),
        ),
        tiles(summary.facts.slice(0, FIGURES)),
        warningList(summary.warnings),
        slicesTab(summary, modes.length > 0 && card('Modes', table('facts', [], modes))),
      ];
    }
  }
}

ChartCanvas.save = (chart) => send({ type: 'save', chart });
const main = h('main.inspector');
document.body.append(main);
connect((state) => {
  const hadFocus = main.contains(document.activeElement);
  fill(main, ...pageFor(state));
  ChartCanvas.freeDetached();
  if (hadFocus) main.querySelector<HTMLElement>('[role=tab][aria-selected=true], button')?.focus();
});
