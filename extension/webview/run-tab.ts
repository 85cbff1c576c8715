// Convergence and settings, of one run or of two side by side.
import type { Report } from '../../engine';
import { lossOf } from '../../engine/api/losses';
import { linkFacts, objectiveName, reasonFacts } from '../../views/charts/text';
import { dataFacts } from '../../views/reading';
import { inEditorWords, nameInWords } from '../shared/editor-words';
import type { Match, ModelSummary } from '../shared/inspection';
import type { ModelState } from '../shared/page-messages';
import { ChartCanvas } from './canvas';
import { runsChart } from './charts';
import { card, type Content, fill, h, meter, table } from './dom';
import { formatValue } from './format';
import { warningList } from './heading';
import { actionButton, query, updater } from './host';

/** Every other field of a report is listed, so a new option needs nothing here. */
const NOT_LISTED = [
  'shape',
  'relativeError',
  'errorIsEstimate',
  'warnings',
  'reading',
  'preparation',
  'weighting',
  'seconds',
  'undeterminedSlices',
  'reasons',
  'componentRidges',
];

/** The error that was measured on hidden entries need not be that of the fills. */
const rowName = (field: string) => (field === 'fillError' ? 'error on hidden entries' : nameInWords(field));

/** These are in the measure of a run's own loss and weights. */
const MEASURED = ['objective', 'deviance', 'logLikelihood', 'dispersion', 'restartErrors', 'fillError', 'holdoutError'];

function haveOneMeasure(runs: ModelSummary[]): boolean {
  const measureOf = ({ report: { loss, weighting: own } }: ModelSummary) =>
    JSON.stringify([loss, own && [own.modes, own.least, own.mean, own.most, own.zeros]]);
  return new Set(runs.map(measureOf)).size === 1;
}

function textOf(value: unknown): string {
  if (value === null || value === undefined) return '–';
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (Array.isArray(value)) return value.map(textOf).join(', ');
  if (typeof value === 'number' && !Number.isInteger(value)) return String(Number(value.toPrecision(6)));
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function readingRows(runs: ModelSummary[]): string[][] {
  const facts = runs.map(({ report }) => new Map([...linkFacts(report), ...dataFacts(report)]));
  return [...new Set(facts.flatMap((own) => [...own.keys()]))].map((name) => [
    name,
    ...facts.map((own) => textOf(own.get(name))),
  ]);
}

/** Where two runs differ, both values are marked. */
function settingsRows(runs: ModelSummary[]): Content[][] {
  const names = [...new Set(runs.flatMap(({ report }) => Object.keys(report)))] as (keyof Report)[];
  const rowOf = (name: keyof Report) => [rowName(name), ...runs.map(({ report }) => textOf(report[name]))];
  const rowsApart = (name: keyof Report) =>
    runs.flatMap(({ report }, at) => {
      const measure = `${report.weighting ? 'weighted ' : ''}${lossOf(report).title}`;
      const values = runs.map((_, other) => textOf(other === at ? report[name] : null));
      return report[name] === undefined ? [] : [[`${rowName(name)} (${measure})`, ...values]];
    });
  const rows = [
    ['relative error', ...runs.map(({ error }) => error)],
    ['parameters', ...runs.map(({ parameterCount }) => formatValue(parameterCount))],
    ...names
      .filter((name) => !NOT_LISTED.includes(name) && runs.some(({ report }) => report[name] !== null))
      .flatMap((name) => (MEASURED.includes(name) && !haveOneMeasure(runs) ? rowsApart(name) : [rowOf(name)])),
    ...readingRows(runs),
  ];
  return rows.map(([name, ...values]) => [
    name,
    ...values.map((value) => (new Set(values).size > 1 ? h('b', {}, value) : value)),
  ]);
}

const UNLIKE_OBJECTIVES =
  'These runs minimised different things, so the chart shows their plain errors. The lower one need not be the better model.';

function convergenceCard(runs: ModelSummary[], names?: string[]): HTMLElement {
  const objectives = new Set(runs.map(({ report }) => objectiveName(report)));
  const areAlike = haveOneMeasure(runs) && objectives.size === 1;
  const histories = runs.map(({ history }) =>
    areAlike ? history : history.map((entry) => ({ ...entry, objective: undefined })),
  );
  if (histories.flat().length === 0) return card('Convergence', h('p.note', {}, 'This method does not iterate.'));
  const canvas = new ChartCanvas();
  void canvas.draw((width, isForFile) => runsChart(histories, [...objectives][0], width, isForFile, names));
  const isEstimate = histories.flat().some((entry) => entry.errorIsEstimate);
  const note = isEstimate && h('p.note', {}, 'Dashed: errors are estimated from a sample of entries.');
  return card(
    `${histories[0][0]?.objective === undefined ? 'Relative error' : 'Objective'} after each sweep`,
    canvas.element,
    names && h('p.legend', {}, ...names.map((name) => h('span', {}, name))),
    note,
    !areAlike && h('p.note', {}, UNLIKE_OBJECTIVES),
  );
}

export function runTab(summary: ModelSummary): HTMLElement {
  const reasons = reasonFacts(summary.report).map(([, sentence]) => sentence);
  const why = reasons.length > 0 && card('Why this run', h('p', {}, reasons.join(' ')));
  return h(
    'div.columns',
    {},
    h('div.stack', {}, convergenceCard([summary]), why, card('To reproduce', h('code', {}, summary.call))),
    card('Settings', table('facts', [], settingsRows([summary]))),
  );
}

function matchesCard(own: number[], other: number[]): HTMLElement {
  const rowOf = ({ component, partner, congruence }: Match) => [
    `#${component}`,
    formatValue(own[component]),
    `#${partner}`,
    formatValue(other[partner]),
    h('span.congruence', {}, meter(congruence), congruence.toFixed(3)),
  ];
  const body = h('div');
  updater(body, async () => {
    const matches = await query('matches', {});
    const unmatched = (weights: number[], side: 'component' | 'partner') =>
      weights.flatMap((weight, index) =>
        matches.some((match) => match[side] === index) ? [] : [[`#${index}`, formatValue(weight)]],
      );
    const rows = [
      ...matches.map(rowOf),
      ...unmatched(own, 'component').map((cells) => [...cells, '–', '', '']),
      ...unmatched(other, 'partner').map((cells) => ['–', '', ...cells, '']),
    ];
    fill(body, table('matches', ['A', 'weight', 'B', 'weight', 'congruence'], rows));
  })();
  const note = 'Congruence is the product of the cosines in all modes; at 1, two components differ only in weight.';
  return card('Matching components', body, h('p.note', {}, note));
}

export function compareTab(name: string, { summary: own, rival, rivalProblem }: ModelState): HTMLElement {
  if (!rival) {
    const offer = 'Set this run beside another on the same data: errors, settings, components and slices.';
    const problem = rivalProblem && h('p.problem', { role: 'alert' }, inEditorWords(rivalProblem));
    return h('div.notice', {}, problem, h('p', {}, offer), actionButton('Compare With…', 'compare', 'primary'));
  }
  const runs = [own, rival.summary];
  const names = [`A: ${name}`, `B: ${rival.name}`];
  const [weights, otherWeights] = runs.map((run) => run.weights);
  const buttons = [actionButton('Compare With…', 'compare'), actionButton('Stop Comparing', 'stopComparing')];
  const columns = h(
    'div.columns',
    {},
    h('div.stack', {}, convergenceCard(runs, names), weights && otherWeights && matchesCard(weights, otherWeights)),
    h(
      'div.stack',
      {},
      card('Settings', table('facts', ['', 'A', 'B'], settingsRows(runs))),
      h('div.actions', {}, ...buttons),
    ),
  );
  return h('div', {}, warningList(rival.caution ? [rival.caution] : []), columns);
}
