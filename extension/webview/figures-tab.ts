// The figures for a paper, with the choices that each takes.
import { defaultComponents, MOST_PANELS, MOST_SERIES } from '../../views/charts/series';
import type { FigureOptions, ModelSummary } from '../shared/inspection';
import { ChartCanvas } from './canvas';
import { chooser, selectField, tickFields } from './choosers';
import { type Content, fill, h } from './dom';
import { pageTitle } from './heading';
import { actionButton, query, send, updater } from './host';

const TITLES = { components: 'Overlay', scores: 'Scores', landscape: 'Landscapes', variance: 'Explained variance' };
/** The least room for a panel, which shrinks a little to fit. */
const PANEL_PIXELS = { components: 280, landscape: 290 };

type Name = keyof typeof TITLES;

let chosen = 0;

function componentNamesOf({ componentNames, report: { rank } }: ModelSummary, modes: readonly number[]): string[] {
  const length = typeof rank === 'number' ? rank : Math.max(...modes.map((mode) => rank[mode]));
  return Array.from({ length }, (_, at) => componentNames?.[at] ?? `component ${at}`);
}

function componentFields(summary: ModelSummary, options: FigureOptions, changed: () => void): Content[] {
  const names = componentNamesOf(summary, (options.modes ?? []) as number[]);
  const kept = (options.components as number[] | undefined)?.filter((component) => component < names.length);
  options.components = kept?.length ? kept : defaultComponents(names.length);
  const choose = (components: number[]) => ((options.components = components), changed());
  return [names.length > 1 && tickFields('Components', names, options.components as number[], MOST_SERIES, choose)];
}

function overlayFields(summary: ModelSummary, options: FigureOptions, changed: () => void): Content[] {
  const { modeNames } = summary;
  const modes = (options.modes ??= [...modeNames.keys()].slice(0, MOST_PANELS)) as number[];
  const choose = (chosen: number[]) => ((options.modes = chosen), changed());
  return [tickFields('Modes', modeNames, modes, Infinity, choose), ...componentFields(summary, options, changed)];
}

function scoreFields(summary: ModelSummary, options: FigureOptions, changed: () => void): Content[] {
  const { modeNames, modes } = summary;
  const [mode] = (options.modes ??= [summary.scoresMode]) as number[];
  const names = componentNamesOf(summary, [mode]);
  const pair = (options.components ??= [...names.keys()].slice(0, 2)) as number[];
  const { groups, defaultGroup } = modes[mode];
  if (options.group === undefined) options.group = defaultGroup;
  const set = (values: FigureOptions) => {
    Object.assign(options, values);
    changed();
  };
  const colouring = groups.indexOf(options.group as string) + 1;
  return [
    selectField('Points', modeNames, mode, (at) => set({ modes: [at], group: undefined, components: undefined })),
    ...(pair.length > 1 ? ['Across', 'Up'] : []).map((label, axis) =>
      selectField(label, names, pair[axis], (at) =>
        set({ components: pair.includes(at) ? pair.toReversed() : pair.with(axis, at) }),
      ),
    ),
    groups.length > 0 &&
      selectField('Colour by', ['nothing', ...groups], colouring, (at) => set({ group: groups[at - 1] ?? null })),
  ];
}

function landscapeFields(summary: ModelSummary, options: FigureOptions, changed: () => void): Content[] {
  const pair = (options.modes ??= summary.landscapeModes) as number[];
  const sides = ['Up', 'Across'].map((label, axis) =>
    selectField(label, summary.modeNames, pair[axis], (at) => {
      options.modes = pair.includes(at) ? pair.toReversed() : pair.with(axis, at);
      changed();
    }),
  );
  return [...sides, ...componentFields(summary, options, changed)];
}

const FIELDS = { components: overlayFields, scores: scoreFields, landscape: landscapeFields, variance: () => [] };

function figureCard(summary: ModelSummary, chart: Name): HTMLElement {
  const options: FigureOptions = { chart };
  const [canvas, fields] = [new ChartCanvas({}, false), h('div.fields')];
  const title = h('input', { type: 'text', placeholder: 'none' });
  const onclick = () => send({ type: 'saveFigure', options: { ...options, title: title.value } });
  const save = h('button.primary', { onclick }, 'Save This Figure…');
  const saving = h('div.fields', {}, save, h('label.long', {}, 'Title in the file', title));
  const element = h('section.card.figure', {}, saving, fields, canvas.element);
  const pixels = PANEL_PIXELS[chart as keyof typeof PANEL_PIXELS];
  const columnsIn = (width: number) => pixels && Math.max(1, Math.floor(width / pixels));
  const drawnIn = (columns: number) => query('figure', { options: { ...options, columns } });
  const update = updater(element, async () => {
    // On the first call the card is not yet in the page.
    await Promise.resolve();
    const columns = columnsIn(canvas.element.clientWidth);
    const drawn = await drawnIn(columns);
    await canvas.draw((width) => (columnsIn(width) === columns ? drawn : drawnIn(columnsIn(width))));
  });
  function changed(): void {
    const controls = () => [...fields.querySelectorAll<HTMLElement>('select, input')];
    const focused = controls().indexOf(document.activeElement as HTMLElement);
    fill(fields, ...FIELDS[chart](summary, options, changed));
    controls()[focused]?.focus();
    update();
  }
  queueMicrotask(() => (title.value = pageTitle()));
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
