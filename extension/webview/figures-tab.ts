// The figures for a paper, with the choices that each takes.
import type { FigureOptions, ModelSummary } from '../shared/inspection';
import { ChartCanvas } from './canvas';
import { chooser, selectField } from './choosers';
import { type Content, fill, h } from './dom';
import { actionButton, query, send, updater } from './host';

const TITLES = { components: 'Overlay', scores: 'Scores', landscape: 'Landscapes', variance: 'Explained variance' };
/** The least room for a panel, which shrinks a little to fit. */
const PANEL_PIXELS = { components: 250, landscape: 190 };

type Name = keyof typeof TITLES;

let chosen = 0;

function scoreFields(summary: ModelSummary, options: FigureOptions, changed: () => void): Content[] {
  const { modeNames, modes, componentNames, report } = summary;
  const [mode] = (options.modes ??= [summary.scoresMode]) as number[];
  const count = typeof report.rank === 'number' ? report.rank : report.rank[mode];
  const names = Array.from({ length: count }, (_, at) => componentNames?.[at] ?? `component ${at}`);
  const pair = (options.components ??= [0, 1]) as number[];
  const { groups } = modes[mode];
  options.group ??= groups[0];
  const set = (values: FigureOptions) => {
    Object.assign(options, values);
    changed();
  };
  return [
    selectField('Points', modeNames, mode, (at) => set({ modes: [at], group: undefined, components: undefined })),
    ...['Across', 'Up'].map((label, axis) =>
      selectField(label, names, pair[axis], (at) => set({ components: pair.with(axis, at) })),
    ),
    groups.length > 0 &&
      selectField('Colour by', groups, groups.indexOf(options.group as string), (at) => set({ group: groups[at] })),
  ];
}

function landscapeFields(
  { modeNames, landscapeModes }: ModelSummary,
  options: FigureOptions,
  changed: () => void,
): Content[] {
  const pair = (options.modes ??= landscapeModes) as number[];
  return ['Up', 'Across'].map((label, axis) =>
    selectField(label, modeNames, pair[axis], (at) => {
      options.modes = pair.includes(at) ? pair.toReversed() : pair.with(axis, at);
      changed();
    }),
  );
}

function figureCard(summary: ModelSummary, chart: Name): HTMLElement {
  const options: FigureOptions = { chart };
  const [canvas, fields] = [new ChartCanvas({}, false), h('div.fields')];
  const save = h('button.primary', { onclick: () => send({ type: 'saveFigure', options }) }, 'Save This Figure…');
  const element = h('section.card.figure', {}, fields, canvas.element);
  const update = updater(element, async () => {
    const pixels = PANEL_PIXELS[chart as keyof typeof PANEL_PIXELS];
    const columns = pixels && Math.max(1, Math.floor((document.body.clientWidth - 280) / pixels));
    const drawn = await query('figure', { options: { ...options, columns } });
    await canvas.draw(() => drawn);
  });
  function changed(): void {
    const focused = [...fields.querySelectorAll('select')].indexOf(document.activeElement as HTMLSelectElement);
    const own = chart === 'scores' ? scoreFields : chart === 'landscape' ? landscapeFields : () => [];
    fill(fields, save, ...own(summary, options, changed));
    fields.querySelectorAll('select')[focused]?.focus();
    update();
  }
  changed();
  return element;
}

export function figuresTab(summary: ModelSummary, isLive: boolean): HTMLElement {
  const names = (Object.keys(TITLES) as Name[]).filter((name) => summary.charts.includes(name));
  const detail = h('div.stack');
  const naming =
    !isLive &&
    h('p.note', {}, 'A saved figure is black on white. ', actionButton('Edit names and axes…', 'rename', 'link'));
  const choices = names.map((name) => [h('span.name', {}, TITLES[name])]);
  const list = chooser('listbox', 'Figures', choices, chosen, (at) => {
    fill(detail, figureCard(summary, names[(chosen = at)]), naming);
    if (detail.isConnected) ChartCanvas.freeDetached();
  });
  return h('div.split.figures', {}, h('nav', {}, h('h2', {}, 'Figure'), list), detail);
}
