// Columns of numbers over one mode. Only this file chooses among lines, bars and points.
import { ACCENT, INK, NEGATIVE } from './chart';
import { dotPicture, markStyle, MOST_MARKS, pictureDatum, pictureLayers, type Size } from './dots';
import { type Groups, groupStyle } from './groups';
import { nearestPoint } from './hover';
import { seriesChannels, seriesColour } from './legend';
import { namedAxis } from './named-axis';
import { CATEGORY_LINES, category, plain, tickTexts, wrapped } from './names';
import {
  BY_INDEX,
  type Described,
  MOST_NAMED,
  type Order,
  orderOf,
  placeChannel,
  placesOf,
  shareOf,
  type Span,
  spanOf,
  valueAxis,
} from './places';
import { nameLayers } from './point-names';
import { envelope, strongestIndices } from './thinning';

export interface Series {
  modes: Described;
  mode: number;
  /** One for each column. */
  names: readonly string[];
  /** Which colour, dash and symbol each column has. Default: the first ones. */
  styles?: readonly number[];
  valueAt(index: number, column: number): number;
  quantity: string | null;
  /** Values of 0 and below are then left out. */
  isLogarithmic?: boolean;
  /** The axis along which the indices lie, or null if they are cases. Default: as the labels and values suggest. */
  order?: Order | null;
  /** Whether the points along `order` stay unjoined. */
  isScatter?: boolean;
  /** The part of the mode to draw. Default: all. */
  indices?: readonly number[];
  /** They colour the marks, where no other column shares the panel. */
  groups?: Groups;
  /** What is left out, for the title of the mode's axis. */
  note?: string;
}

export interface Frame extends Size {
  /** Each column gets a panel of this size, and all share their scales. */
  isApart?: boolean;
  /** On a page, a panel may not grow wider to make room for names, and it answers the pointer. */
  isOnPage?: boolean;
}

export type Form = 'lines' | 'bars' | 'points';

const MOST_BARS = 48;
const HEADER_PIXELS = 110;

function layoutOf(series: Series, sharing: number): { form: Form; isNamed: boolean; places: Order; shown: number[] } {
  const { modes, mode, names, valueAt, isScatter, isLogarithmic } = series;
  const { order = orderOf(modes, mode, names.length, valueAt) } = series;
  const labels = modes.labels[mode];
  const places = order ?? (labels && placesOf(labels)) ?? BY_INDEX;
  const shown = series.indices?.slice() ?? Array.from({ length: modes.shape[mode] }, (_, index) => index);
  if (places !== BY_INDEX) shown.sort((a, b) => places.at(a) - places.at(b));
  const isNamed = !order && shown.length <= MOST_NAMED;
  const hasBars = isNamed && !isLogarithmic && shown.length * sharing <= MOST_BARS;
  const form = order && !isScatter && shown.length > 1 ? 'lines' : hasBars ? 'bars' : 'points';
  return { form, isNamed, places, shown };
}

/** Loadings and bars are read from zero. */
function valueSpan(
  { names, quantity, isLogarithmic }: Series,
  form: Form,
  count: number,
  level: (at: number, column: number) => number,
): Span {
  const all = count * names.length;
  const hasZero = !isLogarithmic && (form === 'bars' || quantity !== null);
  const levelAt = (at: number) => (at === all ? 0 : level(Math.floor(at / names.length), at % names.length));
  const span = spanOf(all + Number(hasZero), levelAt, 0.05);
  if (form !== 'bars') return span;
  const [low, high] = spanOf(all + 1, levelAt);
  return [low === 0 ? 0 : span[0], high === 0 ? 0 : span[1]];
}

/** A Vega-Lite view with its data. `title` names the mode's axis. */
export function seriesPanel(series: Series, frame: Frame, title?: null): { form: Form; spec: object } {
  const { modes, mode, names, quantity, isLogarithmic, styles = [...names.keys()] } = series;
  const [labels, columns, sharing] = [modes.labels[mode], [...names.keys()], frame.isApart ? 1 : names.length];
  const { form, isNamed, places, shown } = layoutOf(series, sharing);
  const valueAt = (at: number, column: number) => {
    const value = series.valueAt(shown[at], column);
    return Number.isFinite(value) && (value > 0 || !isLogarithmic) ? value : NaN;
  };
  const level = isLogarithmic ? (at: number, column: number) => Math.log(valueAt(at, column)) : valueAt;
  const levels = valueSpan(series, form, shown.length, level);
  const domain = (isLogarithmic ? levels.map(Math.exp) : levels) as Span;
  const along = spanOf(shown.length, (at) => places.at(shown[at]), form === 'lines' ? 0 : 0.03);
  const isCounted = !isNamed && labels && places === BY_INDEX;
  const name = [title !== null && plain(modes.modeNames[mode]), isCounted && 'in order', series.note]
    .filter(Boolean)
    .join(', ');
  const texts = isNamed
    ? tickTexts(
        shown.length,
        shown.map((index) => labels?.[index] ?? index),
      )
    : [];
  const named = isNamed
    ? namedAxis(texts, name, frame, form === 'bars' ? sharing : 0, places !== BY_INDEX || !labels)
    : undefined;
  const { width, height } = named?.size ?? frame;
  const headings = frame.isApart
    ? names.map((text) => wrapped(text, named?.isSideways ? width : HEADER_PIXELS, 13))
    : [];
  const size = {
    width,
    height: Math.max(height, ...headings.map(({ length }) => (named?.isSideways ? 0 : 13 * length))),
  };

  const isMany = shown.length * names.length > MOST_MARKS;
  const isPainted = form === 'points' && isMany;
  const hasGroups = series.groups && sharing === 1 && !(form === 'lines' && isMany);
  const groups = hasGroups ? groupStyle(series.groups!, Math.max(size.width, 200)) : undefined;
  const ofColumn = (column: number) => ({
    series: column,
    ...(frame.isApart && { header: category(column, headings[column]) }),
  });
  const datum = (at: number, column: number) => ({
    ...ofColumn(column),
    place: named?.places[at] ?? places.at(shown[at]),
    label: labels?.[shown[at]] ?? shown[at],
    value: Number.isNaN(valueAt(at, column)) ? null : valueAt(at, column),
    ...groups?.fieldsAt(shown[at]),
  });
  const across = (at: number) => shareOf(along, places.at(shown[at]));
  const picture = (own: number[]) => {
    const [indexOf, columnOf] = [(k: number) => Math.floor(k / own.length), (k: number) => own[k % own.length]];
    const dots = {
      count: shown.length * own.length,
      xAt: (k: number) => across(indexOf(k)),
      yAt: (k: number) => shareOf(levels, level(indexOf(k), columnOf(k))),
      colourAt: (k: number) =>
        groups?.colourAt(shown[indexOf(k)]) ?? (sharing > 1 ? seriesColour(styles[columnOf(k)]) : ACCENT),
    };
    return { ...ofColumn(own[0]), ...pictureDatum(dotPicture(dots, size), { place: along, value: domain }) };
  };
  const drawnOf = (column: number) =>
    form === 'lines' && !groups
      ? envelope(shown.length, size.width * (frame.isApart ? 1 : 2), across, (at) => valueAt(at, column))
      : [...shown.keys()];
  const values = isPainted
    ? (frame.isApart ? columns.map((column) => [column]) : [columns]).map(picture)
    : columns.flatMap((column) => drawnOf(column).map((at) => datum(at, column)));

  const numeric = placeChannel(
    places,
    name ? wrapped(name, size.width + 40, 12) : null,
    Math.max(3, Math.round(size.width / (places.type === 'temporal' ? 50 : 60))),
  ) as { scale: object };
  const place = named?.channel ?? { ...numeric, scale: { ...numeric.scale, domain: along } };
  const valuePixels = named?.isSideways ? size.width / 1.6 : size.height;
  const value = {
    field: 'value',
    type: 'quantitative',
    stack: null,
    scale: { domain, nice: false, zero: false, ...(isLogarithmic && { type: 'log' }) },
    axis: {
      ...valueAxis(domain, frame.isApart ? null : quantity, valuePixels, isLogarithmic),
      labelFlush: frame.isApart ?? false,
    },
  };
  const own = seriesChannels(styles);
  const tooltip = [
    { field: 'label' },
    { field: 'value', type: 'quantitative', format: '.4~g', title: quantity ?? 'value' },
    ...(groups ? [{ field: 'group' }] : []),
  ];
  const points = {
    mark: { type: 'point', filled: true, ...markStyle(shown.length * sharing, size) },
    encoding: {
      ...(groups ? { color: groups.color } : sharing > 1 && { color: own.color }),
      ...(!isPainted && (groups ? { shape: groups.shape } : sharing > 1 && { shape: own.shape })),
      tooltip,
    },
  };
  const line = {
    mark: {
      type: 'line',
      strokeWidth: groups || shown.length > 2 * size.width ? 1 : 1.75,
      strokeJoin: 'round',
      // A value between two gaps then shows as a dot.
      strokeCap: 'round',
      invalid: 'break-paths-filter-domains',
      ...(groups && { color: INK }),
    },
    encoding: sharing > 1 ? { color: own.color, strokeDash: own.strokeDash } : {},
  };
  const bySign = { condition: { test: 'datum.value < 0', value: NEGATIVE }, value: ACCENT };
  const bars = {
    mark: { type: 'bar' },
    encoding: {
      color: groups?.color ?? (sharing > 1 ? own.color : bySign),
      ...(sharing > 1 && { [named?.isSideways ? 'yOffset' : 'xOffset']: { field: 'series', type: 'nominal' } }),
      tooltip,
    },
  };
  // An axis that only counts names nothing, so the strongest points say which they are.
  const strongest = (column: number) =>
    strongestIndices(shown.length, sharing > 1 ? 1 : 3, (at) => Math.abs(valueAt(at, column)) || 0);
  const peaks =
    isCounted && form === 'points' && !frame.isApart
      ? columns.flatMap((column) => strongest(column).map((at) => [at, column]))
      : [];
  const spots = [...new Map(peaks as [number, number][])].map(([at, column]) => ({
    x: across(at) * size.width,
    y: (1 - shareOf(levels, level(at, column))) * size.height,
    text: plain(labels![shown[at]]),
    datum: datum(at, column),
  }));
  const layer = {
    lines: [line, ...(groups ? [points] : frame.isOnPage ? [nearestPoint(tooltip, sharing === 1)] : [])],
    bars: [bars],
    points: [
      ...(isPainted ? pictureLayers(points, 'place', 'value') : [points]),
      ...nameLayers(spots, size, 'place', 'value').layers,
    ],
  }[form];
  const view = { ...size, encoding: named?.isSideways ? { x: value, y: place } : { x: place, y: value }, layer };
  if (!frame.isApart) return { form, spec: { data: { values }, ...view } };
  const header = { title: null, labelExpr: CATEGORY_LINES, labelPadding: 4 };
  const facet = named?.isSideways
    ? { column: { field: 'header', header: { ...header, labelLineHeight: 14 } } }
    : {
        row: {
          field: 'header',
          header: {
            ...header,
            labelAngle: 0,
            labelAlign: 'left',
            labelAnchor: headings.some(({ length }) => length > 1) ? 'end' : 'middle',
          },
        },
      };
  return { form, spec: { data: { values }, facet, spacing: 14, spec: view } };
}
