// The data and the layers of a panel, for each of its forms.
import { ACCENT, INK, NEGATIVE } from './chart';
import { dotPicture, markStyle, MOST_MARKS, pictureDatum, pictureLayers } from './dots';
import { nearestPoint } from './hover';
import { seriesChannels, seriesColour } from './legend';
import { category, plain } from './names';
import type { Form, Layout } from './panel-layout';
import { shareOf } from './places';
import { nameLayers } from './point-names';
import { envelope, strongestIndices } from './thinning';

interface Marks {
  values: object[];
  layer: object[];
}

const columnFields = ({ headings }: Layout, column: number) => ({
  series: column,
  ...(headings && { header: category(column, headings[column]) }),
});

function datumAt(layout: Layout, at: number, column: number): object {
  const { labels, shown, places, named, groups } = layout;
  const [index, value] = [shown[at], layout.valueAt(at, column)];
  return {
    ...columnFields(layout, column),
    place: named?.places[at] ?? places.at(index),
    label: labels?.[index] ?? index,
    value: Number.isNaN(value) ? null : value,
    ...groups?.fieldsAt(index),
  };
}

const allValues = (layout: Layout) =>
  layout.columns.flatMap((column) => layout.shown.map((_, at) => datumAt(layout, at, column)));

/** Both run from 0 to 1 across the panel. */
const xOf = ({ along, places, shown }: Layout, at: number) => shareOf(along, places.at(shown[at]));
const yOf = ({ levels, levelAt }: Layout, at: number, column: number) => shareOf(levels, levelAt(at, column));

const tooltipOf = ({ quantity, groups }: Layout) => [
  { field: 'label' },
  { field: 'value', type: 'quantitative', format: '.4~g', title: quantity ?? 'value' },
  ...(groups ? [{ field: 'group' }] : []),
];

/** What tells the marks of one panel apart: their groups, their columns, or nothing. */
function channelsOf({ groups, sharing, styles }: Layout): { color?: object; shape?: object; strokeDash?: object } {
  return groups ?? (sharing > 1 ? seriesChannels(styles) : {});
}

function pointLayer(layout: Layout, hasShapes: boolean): object {
  const { color, shape } = channelsOf(layout);
  return {
    mark: { type: 'point', filled: true, ...markStyle(layout.shown.length * layout.sharing, layout.size) },
    encoding: { color, ...(hasShapes && { shape }), tooltip: tooltipOf(layout) },
  };
}

function lines(layout: Layout): Marks {
  const { shown, size, columns, groups, headings, valueAt } = layout;
  const strokeWidth = groups || shown.length > 2 * size.width ? 1 : 1.75;
  const mark = {
    type: 'line',
    strokeWidth,
    strokeJoin: 'round',
    strokeCap: 'round',
    invalid: 'break-paths-filter-domains',
  };
  if (groups)
    return { values: allValues(layout), layer: [{ mark: { ...mark, color: INK } }, pointLayer(layout, true)] };
  const values = columns.flatMap((column) => {
    const corners = envelope(
      shown.length,
      size.width * (headings ? 1 : 2),
      (at) => xOf(layout, at),
      (at) => valueAt(at, column),
    );
    const isGap = (k: number) => k < 0 || k >= corners.length || Number.isNaN(valueAt(corners[k], column));
    return corners.map((at, k) => ({
      ...datumAt(layout, at, column),
      ...(!isGap(k) && isGap(k - 1) && isGap(k + 1) && { isAlone: true }),
    }));
  });
  const { color, strokeDash } = channelsOf(layout);
  // A line cannot show a value between two gaps.
  const dots = {
    transform: [{ filter: 'datum.isAlone' }],
    mark: { type: 'circle', size: 14, opacity: 1 },
    encoding: { color },
  };
  return {
    values,
    layer: [
      { mark, encoding: { color, strokeDash } },
      ...(values.some(({ isAlone }) => isAlone) ? [dots] : []),
      ...(layout.isOnPage ? [nearestPoint(tooltipOf(layout), layout.sharing === 1)] : []),
    ],
  };
}

function bars(layout: Layout): Marks {
  const { color = { condition: { test: 'datum.value < 0', value: NEGATIVE }, value: ACCENT } } = channelsOf(layout);
  const offset = { [layout.named!.isSideways ? 'yOffset' : 'xOffset']: { field: 'series', type: 'nominal' } };
  const encoding = { color, ...(layout.sharing > 1 && offset), tooltip: tooltipOf(layout) };
  return { values: allValues(layout), layer: [{ mark: { type: 'bar' }, encoding }] };
}

/** The points of the columns that share a panel, as one picture. */
function painted(layout: Layout, columns: number[]): object {
  const { shown, groups, styles, size, along, domain } = layout;
  const [atOf, columnOf] = [(k: number) => Math.floor(k / columns.length), (k: number) => columns[k % columns.length]];
  const dots = {
    count: shown.length * columns.length,
    xAt: (k: number) => xOf(layout, atOf(k)),
    yAt: (k: number) => yOf(layout, atOf(k), columnOf(k)),
    colourAt: (k: number) =>
      groups?.colourAt(shown[atOf(k)]) ?? (columns.length > 1 ? seriesColour(styles[columnOf(k)]) : ACCENT),
  };
  return {
    ...columnFields(layout, columns[0]),
    ...pictureDatum(dotPicture(dots, size), { place: along, value: domain }),
  };
}

/** An axis that only counts names nothing, so the strongest points say which they are. */
function peakNames(layout: Layout): object[] {
  const { shown, columns, labels, size, valueAt } = layout;
  const peaks = columns.flatMap((column) =>
    strongestIndices(shown.length, columns.length > 1 ? 1 : 3, (at) => Math.abs(valueAt(at, column)) || 0)
      .filter((at) => valueAt(at, column))
      .map((at) => [at, column] as const),
  );
  const spots = [...new Map(peaks)].map(([at, column]) => ({
    x: xOf(layout, at) * size.width,
    y: (1 - yOf(layout, at, column)) * size.height,
    text: plain(labels![shown[at]]),
    datum: datumAt(layout, at, column),
  }));
  return nameLayers(spots, size, 'place', 'value').layers;
}

function points(layout: Layout): Marks {
  const { shown, columns, headings, isCounted } = layout;
  const names = isCounted && !headings ? peakNames(layout) : [];
  if (shown.length * columns.length <= MOST_MARKS)
    return { values: allValues(layout), layer: [pointLayer(layout, true), ...names] };
  const panels = headings ? columns.map((column) => [column]) : [columns];
  return {
    values: panels.map((own) => painted(layout, own)),
    layer: [...pictureLayers(pointLayer(layout, false), 'place', 'value'), ...names],
  };
}

export const MARKS: Record<Form, (layout: Layout) => Marks> = { lines, bars, points };
