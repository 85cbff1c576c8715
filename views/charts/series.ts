// Several columns of numbers over one mode, in one panel: lines along an axis, and otherwise bars or points.
import type { TopLevelSpec } from 'vega-lite';
import { type Chart, chart, INK, numberFormat, shortened } from './chart';
import { GROUP_COLOURS } from './groups';
import { axisOf, BY_INDEX, type Described, type Order, orderOf, placeChannel } from './places';
import { outlineIndices } from './thinning';

export interface Series {
  modes: Described;
  mode: number;
  /** One for each column. */
  names: readonly string[];
  valueAt(index: number, column: number): number;
  quantity: string | null;
  /** Values of 0 and below are then left out. */
  isLogarithmic?: boolean;
  /** Default: as the mode's labels and values suggest. */
  order?: Order;
}

export interface PanelSize {
  width: number;
  height: number;
}

/** Colours come round again after seven, with another dash and another symbol. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#e69f00', '#cc79a7', '#56b4e9', GROUP_COLOURS.at(-1)!];
const DASHES = [[], [6, 3], [2, 2]];
export const SHAPES = [
  'circle',
  'square',
  'triangle-up',
  'diamond',
  'triangle-down',
  'cross',
  'triangle-right',
  'triangle-left',
];
export const MOST_SERIES = COLOURS.length * DASHES.length;

const MOST_BARS = 48;
const MOST_NAMED = 30;
/** For all columns together. */
const MOST_POINTS = 4000;
const LETTER_PIXELS = 6;

export const seriesColour = (column: number): string => COLOURS[column % COLOURS.length];

/** An ending that all the files of a folder share tells none of them apart. */
export function tickTexts(size: number, labels: Described['labels'][number]): string[] {
  const texts = Array.from({ length: size }, (_, index) => String(labels?.[index] ?? index));
  const ending = /.(\.[a-z]\w{1,3})$/i.exec(texts[0])?.[1];
  const isShared = ending && texts.every((text) => text.endsWith(ending));
  return texts.map((text, index) =>
    shortened(isShared ? text.slice(0, -ending.length) : (labels?.[index] ?? text), 16),
  );
}

/** The texts reach the legend as a parameter, never as part of an expression. */
function seriesPanel(
  { modes, mode, names, valueAt, quantity, ...rest }: Series,
  { width, height }: PanelSize,
  key = '',
): { params: object[]; panel: object } {
  const [size, labels, columns] = [modes.shape[mode], modes.labels[mode], [...names.keys()]];
  const order = rest.order ?? orderOf(modes, mode, names.length, valueAt);
  const isNamed = !order && size <= MOST_NAMED;
  const places = order ?? ((!isNamed && labels && axisOf(labels)) || BY_INDEX);
  const values = columns.flatMap((column) =>
    outlineIndices(size, Math.floor(MOST_POINTS / 2 / names.length), (index) => valueAt(index, column)).map((index) => {
      const value = valueAt(index, column);
      const label = labels?.[index] ?? index;
      return {
        series: column,
        place: places.at(index),
        label,
        value: Number.isFinite(value) && (value > 0 || !rest.isLogarithmic) ? value : null,
      };
    }),
  );
  const largest = values.reduce((most, { value }) => Math.max(most, Math.abs(value ?? 0)), 0);
  const texts = isNamed ? tickTexts(size, labels) : [];
  const fitFlat = texts.every((text) => LETTER_PIXELS * (text.length + 1) * size <= width);
  const name = shortened(modes.modeNames[mode], 40);
  const hasBars = isNamed && !rest.isLogarithmic && size * names.length <= MOST_BARS;
  const named = {
    field: 'place',
    type: 'ordinal',
    scale: { type: 'band', paddingInner: 0.25, paddingOuter: 0.15 },
    axis: {
      title: name,
      labelExpr: `labels${key}[datum.value]`,
      labelAngle: fitFlat ? 0 : width / size < 18 ? -90 : -45,
      // Lines lead the eye from a point to its name.
      ...(!hasBars && { grid: true, gridColor: INK, gridOpacity: 0.12 }),
      labelFontSize: size > 20 ? 9 : 11,
    },
  };
  const isCounted = !order && labels && places === BY_INDEX;
  const along = placeChannel(places, isCounted ? `${name}, in order` : name, Math.max(3, Math.round(width / 55)));
  const bySeries = (of: (column: number) => unknown) => ({
    field: 'series',
    type: 'nominal',
    scale: { domain: columns, range: columns.map(of) },
    legend: null,
  });
  const marks = {
    mark: order
      ? {
          type: 'line',
          strokeWidth: size > width ? 1.25 : 1.75,
          strokeJoin: 'round',
          invalid: 'break-paths-filter-domains',
        }
      : hasBars
        ? { type: 'bar' }
        : { type: 'point', filled: true, opacity: 0.9, size: size > 150 ? 10 : 26 },
    encoding: {
      x: isNamed
        ? named
        : { ...along, ...(!order && { scale: { ...(along as { scale: object }).scale, padding: 6 } }) },
      y: {
        field: 'value',
        type: 'quantitative',
        stack: null,
        scale: {
          ...(rest.isLogarithmic ? { type: 'log' } : { zero: hasBars || quantity !== null }),
          nice: false,
          padding: 4,
        },
        axis: { title: quantity, tickCount: 5, format: numberFormat(largest) },
      },
      ...(hasBars && { xOffset: { field: 'series', type: 'nominal' } }),
      color: bySeries(seriesColour),
      ...(order && { strokeDash: bySeries((column) => DASHES[Math.floor(column / COLOURS.length)]) }),
      ...(!order && !hasBars && { shape: bySeries((column) => SHAPES[column % SHAPES.length]) }),
      ...(!order && { tooltip: [{ field: 'label' }, { field: 'value', type: 'quantitative', format: '.4~g' }] }),
    },
  };
  const crossesZero = values.some(({ value }) => value! < -0.02 * largest) && values.some(({ value }) => value! > 0);
  const zero = {
    data: { values: [{ value: 0 }] },
    mark: { type: 'rule', color: INK, opacity: 0.5 },
    encoding: { y: { field: 'value', type: 'quantitative' } },
  };
  return {
    params: [{ name: `labels${key}`, value: texts }],
    panel: { width, height, layer: [...(crossesZero ? [zero] : []), { data: { values }, ...marks }] },
  };
}

/** A row of keys, which several panels share. */
function seriesLegend(names: readonly string[], width: number): object {
  let [x, row] = [0, 0];
  const values = names.map((whole, series) => {
    const name = shortened(whole, 36);
    const room = 46 + LETTER_PIXELS * name.length;
    if (x > 0 && x + room > width) [x, row] = [0, row + 1];
    const [left, y] = [(x += room) - room, 8 + 17 * row];
    return { series, name, left, middle: left + 11, right: left + 22, y };
  });
  const pixels = (field: string) => ({ field, type: 'quantitative', scale: null, axis: null });
  const own = (of: (column: number) => unknown) => ({
    field: 'series',
    type: 'nominal',
    scale: { domain: names.map((_, at) => at), range: names.map((_, at) => of(at)) },
    legend: null,
  });
  const [y, color] = [pixels('y'), own(seriesColour)];
  const strokeDash = own((column) => DASHES[Math.floor(column / COLOURS.length)]);
  return {
    width,
    height: 16 + 17 * row,
    data: { values },
    layer: [
      {
        mark: { type: 'rule', strokeWidth: 2 },
        encoding: { x: pixels('left'), x2: { field: 'right' }, y, color, strokeDash },
      },
      {
        mark: { type: 'point', filled: true, opacity: 1, size: 40 },
        encoding: { x: pixels('middle'), y, color, shape: own((column) => SHAPES[column % SHAPES.length]) },
      },
      {
        mark: { type: 'text', align: 'left', dx: 5, fontSize: 12 },
        encoding: { x: pixels('right'), y, text: { field: 'name' } },
      },
    ],
  };
}

/** Panels side by side, wrapped, under one legend. */
export function panelsChart(
  description: string,
  all: Series[],
  size: PanelSize,
  columns: number,
  names: readonly string[],
  note?: string,
): Chart {
  const drawn = all.map((series, at) => seriesPanel(series, size, String(at)));
  const across = Math.min(columns, all.length);
  const grid = { concat: drawn.map(({ panel }) => panel), columns: across, spacing: 24, align: 'all' };
  const legend = names.length > 1 ? [seriesLegend(names, across * (size.width + 60) - 60)] : [];
  const spec = {
    ...(note && { title: { text: note, fontWeight: 'normal' } }),
    params: drawn.flatMap(({ params }) => params),
    vconcat: [...legend, grid],
    spacing: 10,
  };
  return chart(description, spec as unknown as TopLevelSpec);
}
