// Columns of numbers over one mode. Only this file chooses among lines, bars and points.
import type { Label } from '../../engine';
import { MOST_MARKS, type Size } from './dots';
import { type Groups, type GroupStyle, groupStyle } from './groups';
import { type NamedAxis, namedAxis } from './named-axis';
import { plain, tickTexts, wrapped } from './names';
import { BY_INDEX, type Described, MOST_NAMED, type Order, orderOf, placesOf, type Span, spanOf } from './places';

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

export interface Layout extends Pick<Series, 'quantity'>, Pick<Frame, 'isOnPage'> {
  form: Form;
  size: Size;
  columns: number[];
  styles: readonly number[];
  /** How many columns are in one panel. */
  sharing: number;
  /** Where each column has a panel of its own, the lines of its name. */
  headings?: string[][];
  /** The indices, in the order of their axis. An `at` counts through them. */
  shown: number[];
  labels: readonly Label[] | null;
  places: Order;
  along: Span;
  /** The title of the mode's axis, which may be empty. */
  title: string;
  named?: NamedAxis;
  /** Whether the indices have names, for which the axis has no room. */
  isCounted: boolean;
  groups?: GroupStyle;
  /** NaN for a value that cannot be drawn. */
  valueAt(at: number, column: number): number;
  domain: Span;
  /** The same two, or on a logarithmic axis their logarithms. */
  levelAt(at: number, column: number): number;
  levels: Span;
}

/** Loadings and bars are read from zero, and bars stand on their axis. */
function valuesOf(
  series: Series,
  form: Form,
  shown: number[],
): Pick<Layout, 'valueAt' | 'domain' | 'levelAt' | 'levels'> {
  const { names, quantity, isLogarithmic } = series;
  const valueAt = (at: number, column: number) => {
    const value = series.valueAt(shown[at], column);
    return Number.isFinite(value) && (value > 0 || !isLogarithmic) ? value : NaN;
  };
  const levelAt = isLogarithmic ? (at: number, column: number) => Math.log(valueAt(at, column)) : valueAt;
  const count = shown.length * names.length;
  const hasZero = !isLogarithmic && (form === 'bars' || quantity !== null);
  const nth = (k: number) => (k === count ? 0 : levelAt(Math.floor(k / names.length), k % names.length));
  const levels = spanOf(count + Number(hasZero), nth, 0.05);
  if (form === 'bars') spanOf(count + 1, nth).forEach((end, side) => end === 0 && (levels[side] = 0));
  return { valueAt, levelAt, levels, domain: isLogarithmic ? (levels.map(Math.exp) as Span) : levels };
}

function formOf({ isScatter, isLogarithmic }: Series, isAxis: boolean, count: number, sharing: number): Form {
  if (isAxis) return isScatter || count < 2 ? 'points' : 'lines';
  return count <= MOST_NAMED && count * sharing <= MOST_BARS && !isLogarithmic ? 'bars' : 'points';
}

export function layoutOf(series: Series, frame: Frame, hasHeading: boolean): Layout {
  const { modes, mode, names, quantity, styles = [...names.keys()] } = series;
  const { order = orderOf(modes, mode, names.length, series.valueAt) } = series;
  const labels = modes.labels[mode];
  const places = order ?? (labels && placesOf(labels)) ?? BY_INDEX;
  const shown = series.indices?.slice() ?? Array.from({ length: modes.shape[mode] }, (_, index) => index);
  if (places !== BY_INDEX) shown.sort((a, b) => places.at(a) - places.at(b));
  const sharing = frame.isApart ? 1 : names.length;
  const form = formOf(series, Boolean(order), shown.length, sharing);

  const isNamed = !order && shown.length <= MOST_NAMED;
  const isCounted = !isNamed && labels !== null && places === BY_INDEX;
  const title = [!hasHeading && plain(modes.modeNames[mode]), isCounted && 'in order', series.note]
    .filter(Boolean)
    .join(', ');
  const shownLabels = isNamed ? shown.map((index) => labels?.[index] ?? index) : undefined;
  const named =
    shownLabels &&
    namedAxis(
      tickTexts(shown.length, shownLabels),
      title,
      frame,
      form === 'bars' ? sharing : 0,
      places !== BY_INDEX || !labels,
    );

  const { width, height } = named?.size ?? frame;
  const headings = frame.isApart
    ? names.map((name) => wrapped(name, named?.isSideways ? width : HEADER_PIXELS, 13))
    : undefined;
  const headingLines = headings && !named?.isSideways ? Math.max(...headings.map(({ length }) => length)) : 0;
  // Groups mark a line with a point at each index.
  const hasGroups = sharing === 1 && (form !== 'lines' || shown.length * names.length <= MOST_MARKS);
  return {
    form,
    size: { width, height: Math.max(height, 13 * headingLines) },
    columns: [...names.keys()],
    styles,
    sharing,
    headings,
    shown,
    labels,
    places,
    along: spanOf(shown.length, (at) => places.at(shown[at]), form === 'lines' ? 0 : 0.03),
    title,
    named,
    isCounted,
    groups: hasGroups && series.groups ? groupStyle(series.groups, Math.max(width, 200)) : undefined,
    quantity,
    isOnPage: frame.isOnPage,
    ...valuesOf(series, form, shown),
  };
}
