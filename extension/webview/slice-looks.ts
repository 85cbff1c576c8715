// A slice as lines or as a table of numbers, and the controls that choose how it looks.
import { captioned, type Chart } from '../../views/charts/chart';
import type { ColourChoice } from '../../views/charts/colours';
import { cellName } from '../../views/charts/grid';
import type { Picture } from '../../views/charts/pictures';
import { BY_INDEX, axisOf } from '../../views/charts/places';
import { MOST_SERIES, panelsChart } from '../../views/charts/series';
import { ChartCanvas } from './canvas';
import { selectField } from './choosers';
import { type Content, h, table } from './dom';
import { formatValue } from './format';

const FORMS = ['Picture', 'Lines', 'Numbers'] as const;
export const MOST_LINES = Math.min(MOST_SERIES, 12);

export interface Look extends ColourChoice {
  form: (typeof FORMS)[number];
}

/** `rebuild` also makes these fields again. */
export function lookFields(look: Look, inColour: boolean, update: () => void, rebuild: () => void): Content[] {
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
    look.form !== 'Numbers' && !inColour && h('label', {}, box, 'Log scale'),
    look.form === 'Picture' && !inColour && h('span.range', {}, 'Colours from', low, 'to', high),
  ];
}

function linesChart(
  { title, grid: { rows, columns, values }, scale }: Picture,
  room: number,
  isForFile: boolean,
): Chart {
  const size = columns.labels.length;
  const names = rows.labels.map((_, row) => `${rows.title} ${cellName(rows, row)}`.trim() || title);
  const { isLogarithmic } = scale;
  const series = {
    modes: { shape: [size], modeNames: [columns.title], labels: [columns.labels] },
    mode: 0,
    names,
    order: axisOf(columns.labels) ?? (size > 30 ? BY_INDEX : undefined),
    quantity: null,
    isLogarithmic,
    valueAt: (index: number, line: number) => values[line * size + index],
  };
  return panelsChart(
    `${title} along ${columns.title}`,
    [series],
    { width: Math.max(200, room - 100), height: 240, isOnPage: !isForFile },
    1,
    names,
    title,
  );
}

function numbersTable({ title, grid: { rows, columns, values } }: Picture): HTMLElement {
  const size = columns.labels.length;
  const cells = rows.labels.map((_, row) => [
    cellName(rows, row),
    ...columns.labels.map((_, at) => formatValue(values[row * size + at])),
  ]);
  const corner = `${rows.title} \\ ${columns.title}`;
  return h(
    'figure',
    {},
    h('figcaption', {}, title),
    h(
      'div.scrolling',
      { tabindex: 0 },
      table('numbers', [corner, ...columns.labels.map((_, at) => cellName(columns, at))], cells),
    ),
  );
}

export function otherForms({ form }: Look, pictures: Picture[], caption: string): HTMLElement[] {
  if (form === 'Numbers') return pictures.map(numbersTable);
  return pictures.map((picture) => {
    const canvas = new ChartCanvas();
    void canvas.draw((room, isForFile) => captioned(linesChart(picture, room, isForFile), isForFile ? caption : ''));
    return canvas.element;
  });
}
