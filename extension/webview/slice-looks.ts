// A slice as lines or as a table of numbers, and the controls that choose how it looks.
import type { Chart } from '../../views/charts';
import { BY_INDEX, axisOf } from '../../views/charts/places';
import { MOST_SERIES, panelsChart } from '../../views/charts/series';
import { spreadIndices } from '../../views/charts/thinning';
import { ChartCanvas } from './canvas';
import { selectField } from './choosers';
import { type Content, h, table } from './dom';
import { formatValue } from './format';
import type { Picture } from './pictures';

const FORMS = ['Picture', 'Lines', 'Numbers'] as const;
const MOST_LINES = Math.min(MOST_SERIES, 12);
/** Beyond this, only the first of the pictures gets a table. */
const MANY_CELLS = 10_000;

export interface Look {
  form: (typeof FORMS)[number];
  isLogarithmic?: boolean;
  low?: number;
  high?: number;
}

/** `rebuild` also makes these fields again. */
export function lookFields(look: Look, update: () => void, rebuild: () => void): Content[] {
  const form = selectField('Show as', FORMS, FORMS.indexOf(look.form), (at) => {
    look.form = FORMS[at];
    rebuild();
  });
  const box = h('input', { id: 'logarithmic', type: 'checkbox', checked: look.isLogarithmic });
  box.addEventListener('change', () => {
    look.isLogarithmic = box.checked;
    update();
  });
  const [low, high] = (['low', 'high'] as const).map((end) => {
    const field = h('input', {
      type: 'number',
      step: 'any',
      value: look[end],
      placeholder: 'auto',
      'aria-label': `Colours: ${end} end`,
    });
    field.addEventListener('change', () => {
      look[end] = Number.isFinite(field.valueAsNumber) ? field.valueAsNumber : undefined;
      update();
    });
    return field;
  });
  return [
    form,
    look.form !== 'Numbers' && h('label', {}, box, 'Log scale'),
    look.form === 'Picture' && h('span.range', {}, 'Colours from', low, 'to', high),
  ];
}

function linesChart({ title, grid: { rows, columns, values }, scale }: Picture, room: number): Chart {
  const [shown, size] = [spreadIndices(rows.labels.length, MOST_LINES), columns.labels.length];
  const names = shown.map((row) => `${rows.title} ${rows.labels[row]}`);
  const { isLogarithmic } = scale;
  const series = {
    modes: { shape: [size], modeNames: [columns.title], labels: [columns.labels] },
    mode: 0,
    names,
    order: axisOf(columns.labels) ?? (size > 30 ? BY_INDEX : undefined),
    quantity: null,
    isLogarithmic,
    valueAt: (index: number, line: number) => values[shown[line] * size + index],
  };
  const note = shown.length < rows.labels.length ? `${title}: ${shown.length} of the rows` : title;
  return panelsChart(
    `${title} along ${columns.title}`,
    [series],
    { width: Math.max(200, room - 100), height: 240 },
    1,
    names,
    note,
  );
}

function numbersTable({ title, grid: { rows, columns, values } }: Picture): HTMLElement {
  const size = columns.labels.length;
  const cells = rows.labels.map((label, row) => [
    String(label),
    ...columns.labels.map((_, at) => formatValue(values[row * size + at])),
  ]);
  const corner = `${rows.title} \\ ${columns.title}`;
  return h(
    'figure',
    {},
    h('figcaption', {}, title),
    h('div.scrolling', { tabindex: 0 }, table('numbers', [corner, ...columns.labels.map(String)], cells)),
  );
}

export function otherForms({ form }: Look, pictures: Picture[]): HTMLElement[] {
  if (form === 'Numbers')
    return pictures.slice(0, pictures[0].grid.values.length > MANY_CELLS ? 1 : undefined).map(numbersTable);
  return pictures.map((picture) => {
    const canvas = new ChartCanvas();
    void canvas.draw((room) => linesChart(picture, room));
    return canvas.element;
  });
}
