import type { Report } from '../../engine';
import { fillErrorOf, lossFacts, stopOf, storedNumbers } from '../../views/charts/text';
import type { ModelSummary } from '../shared/inspection';
import type { DataStates, ModelState, PageState } from '../shared/page-messages';
import { ChartCanvas } from './canvas';
import { checkTab } from './check-tab';
import { chooser } from './choosers';
import { componentsTab } from './components-tab';
import { coresTab } from './cores-tab';
import { dataNote, dataWarnings } from './data-notes';
import { type Content, fill, h } from './dom';
import { figuresTab } from './figures-tab';
import { formatValue } from './format';
import { heading, tiles, warningList } from './heading';
import { actionButton, query, updater } from './host';
import { compareTab, runTab } from './run-tab';
import { slicesTab } from './slices-tab';
import { coreTab, factorsTab } from './tucker-tabs';

const OWN_TABS: Record<Report['model'], [title: string, tab: (summary: ModelSummary) => HTMLElement][]> = {
  cp: [['Components', componentsTab]],
  tr: [['Cores', coresTab]],
  tt: [['Cores', coresTab]],
  tucker: [
    ['Components', factorsTab],
    ['Core', coreTab],
  ],
};

let chosenTab = 0;

function figures({ report, history, error, parameterCount }: ModelSummary): [string, string][] {
  const compression = storedNumbers(report) / parameterCount;
  const { holdoutError, averagePrecision, restarts, agreed } = report;
  const ofFills = report.undeterminedGaps ? 'not determined' : fillErrorOf(report)?.toPrecision(3);
  const ending = { converged: ', converged', limit: ', at the limit', asked: '' }[stopOf(report)];
  return [
    ['relative error', error],
    ...lossFacts(report).slice(0, 1),
    ...(ofFills === undefined ? [] : [['error of fills', ofFills] as [string, string]]),
    ...(holdoutError === undefined ? [] : [['holdout error', holdoutError.toPrecision(3)] as [string, string]]),
    ...(averagePrecision === undefined ? [] : [['average precision', averagePrecision.toFixed(3)] as [string, string]]),
    ['compression', `${formatValue(Number(compression.toPrecision(3)))}×`],
    ['sweeps', history.length > 0 ? `${report.iterations}${ending}` : 'none'],
    ...(agreed ? [['starts that agreed', `${agreed} of ${restarts}`] as [string, string]] : []),
    ['method', `${report.method} on ${report.backend}`],
  ];
}

/** Content that waits for the check of the data, which has to read it. */
function onceChecked(
  data: Promise<DataStates>,
  content: (states: DataStates) => Content,
  waiting?: string,
): HTMLElement {
  const area = h('div', {}, waiting && h('p.waiting', { role: 'status' }, waiting));
  updater(area, async () => {
    const states = await data.finally(() => fill(area));
    // A tab that was left meanwhile must not start its work.
    if (area.isConnected) fill(area, content(states));
  })();
  return area;
}

function slicesNotes({ isLive, rival }: PageState & ModelState, data: DataStates): Content {
  if (!rival) return dataNote('own', data.own, 'this model', isLive);
  const notes = [
    dataNote('own', data.own, 'A', isLive),
    data.rival && dataNote('rival', data.rival, 'B', rival.isLive),
  ];
  return h('div', {}, h('p.note', {}, `B is ${rival.name}.`), ...notes);
}

export function modelPage(state: PageState & ModelState): Content[] {
  const { name, summary, isLive } = state;
  const data = query('data', {});
  const withData = (tab: (states: DataStates) => Content) => () => onceChecked(data, tab, 'Reading the data…');
  const tabs: [string, () => HTMLElement][] = [
    ...OWN_TABS[summary.report.model].map(([title, tab]): [string, () => HTMLElement] => [title, () => tab(summary)]),
    ['Slices', withData((states) => slicesTab(summary, slicesNotes(state, states)))],
    ['Convergence', () => runTab(summary)],
    ['Compare', () => compareTab(name, state)],
    ['Check', withData(({ own }) => checkTab(summary, own.isShown, dataNote('own', own, 'this model', isLive)))],
  ];
  if (summary.charts.includes('components')) tabs.push(['Figures', () => figuresTab(summary, isLive)]);
  if (state.tab) chosenTab = tabs.findIndex(([title]) => title === state.tab);
  const panel = h('div', { role: 'tabpanel' });
  const titles = tabs.map(([title]) => [title]);
  const tabList = chooser('tablist', 'Views of the model', titles, chosenTab, (index) => {
    const [title, content] = tabs[(chosenTab = index)];
    fill(panel, content()).ariaLabel = title;
    // On the first call the panel is not yet in the page.
    if (panel.isConnected) ChartCanvas.freeDetached();
  });
  return [
    heading(
      name,
      summary.title,
      !isLive && actionButton('Run Again With…', 'runAgain', 'primary'),
      !isLive && actionButton('Open as Notebook', 'openRunAsNotebook'),
      actionButton('Save Figure…', 'saveFigure'),
      actionButton('Export Factors', 'exportFactors'),
      actionButton('Export Report', 'exportReport'),
    ),
    tiles(figures(summary)),
    onceChecked(data, dataWarnings),
    warningList(summary.warnings),
    tabList,
    panel,
  ];
}
