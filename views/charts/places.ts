// Where a mode's indices lie on an axis, and whether a line should join them.
import type { Label, Model } from '../../engine';
import { SAMPLE_NAMES } from '../../engine/support/sample-names';
import { groupsOf } from './groups';
import { wrapped } from './names';

export interface Order {
  type: 'quantitative' | 'temporal';
  at(index: number): number;
  /** Whether all places are whole numbers, so that no tick belongs between two. */
  isWhole?: boolean;
}

export type Described = Pick<Model, 'shape' | 'modeNames' | 'labels' | 'annotations'>;

const AXIS_NAMES =
  /time|hour|day|week|month|year|date|age\b|wave|emission|excitation|freq|depth|dose|\bnm\b|^l(at|on)|^[txyz]$/i;
/** Neighbouring values are this alike along an axis, and not among cases in some order. */
const SMOOTH_FROM = 0.5;
/** A longer mode has no room for a name at each index. */
export const MOST_NAMED = 40;

/** The highest correlation between neighbours, of any column. */
function smoothness(size: number, columns: number, valueAt: (index: number, column: number) => number): number {
  let highest = -1;
  for (let column = 0; column < Math.min(columns, 16); column++) {
    let [mean, spread, together] = [0, 0, 0];
    for (let index = 0; index < size; index++) mean += (valueAt(index, column) || 0) / size;
    for (let index = 0, last = 0; index < size; index++) {
      const value = valueAt(index, column) - mean || 0;
      [spread, together, last] = [spread + value * value, together + value * last, value];
    }
    highest = Math.max(highest, spread > 0 ? together / spread : 1);
  }
  return highest;
}

/** Numbers or dates, in any order. Some may be equal. */
export function placesOf(labels: readonly Label[]): Order | undefined {
  const dated = labels.every((label) => typeof label === 'string' && /^\d{4}-\d\d(-\d\d|$)/.test(label));
  if (!dated && !labels.every((label) => typeof label === 'number')) return undefined;
  // A time without a zone is read as UTC, as the axis will print it.
  const places = labels.map((label) =>
    typeof label === 'number' ? label : Date.parse(label.replace(/[ T]([\d:.]+)$/, 'T$1Z')),
  );
  if (!places.every(Number.isFinite)) return undefined;
  return {
    type: dated ? 'temporal' : 'quantitative',
    at: (index) => places[index],
    isWhole: places.every(Number.isInteger),
  };
}

/** Whether the places only rise, or only fall. */
export function isMonotonic({ at }: Order, size: number): boolean {
  const direction = size > 1 ? Math.sign(at(1) - at(0)) : 0;
  for (let index = 1; index < size; index++) if (!((at(index) - at(index - 1)) * direction > 0)) return false;
  return true;
}

/** The indices, from the lowest place to the highest. */
export function ascending({ at }: Order, size: number): number[] {
  return Array.from({ length: size }, (_, index) => index).sort((a, b) => at(a) - at(b));
}

/** Numbers or dates that all differ, in any order. */
export function axisOf(labels: readonly Label[]): Order | undefined {
  const order = placesOf(labels);
  if (!order || isMonotonic(order, labels.length)) return order;
  return new Set(labels.map((_, index) => order.at(index))).size === labels.length ? order : undefined;
}

export const BY_INDEX: Order = { type: 'quantitative', at: (index) => index, isWhole: true };

/** Undefined if the mode holds cases. Where its labels may only number them, the values decide. */
export function orderOf(
  { shape, modeNames, labels, annotations }: Described,
  mode: number,
  columns: number,
  valueAt: (index: number, column: number) => number,
): Order | undefined {
  const [size, own, name] = [shape[mode], labels[mode], modeNames[mode]];
  // A short mode without labels more often lists samples or channels than steps.
  if (size <= (own ? 4 : 8)) return undefined;
  const order = own ? axisOf(own) : BY_INDEX;
  if (!order || order.type === 'temporal' || AXIS_NAMES.test(name)) return order;
  // Cases that are listed group by group would pass for a curve.
  if (SAMPLE_NAMES.test(name) || (order.isWhole && groupsOf({ annotations }, mode))) return undefined;
  const mayNumberCases =
    !own ||
    !isMonotonic(order, size) ||
    (order.isWhole && (size > MOST_NAMED || own.every((label, index) => Math.abs(+label - index) <= size)));
  if (!mayNumberCases) return order;
  const sorted = ascending(order, size);
  return smoothness(size, columns, (at, column) => valueAt(sorted[at], column)) > SMOOTH_FROM ? order : undefined;
}

/** Ticks are round, so these formats only trim them, and two never read the same. */
function tickFormat(magnitude: number): string {
  return magnitude === 0 || (magnitude >= 1e-3 && magnitude < 1e6) ? ',.12~r' : '.11~e';
}

/** Vega's own formats name a month or a day without its year. */
const DATE_FORMATS = {
  quarter: '%b %Y',
  month: '%b %Y',
  week: '%-d %b %Y',
  date: '%-d %b %Y',
  hours: '%H:%M',
  minutes: '%H:%M',
};

/** Vega-Lite ignores `tickMinStep`, so the ticks between whole numbers are hidden. */
const WHOLE_TICKS = {
  labelExpr: "datum.value % 1 ? '' : datum.label",
  tickOpacity: { condition: { test: 'datum.value % 1', value: 0 }, value: 1 },
};

export type Span = [low: number, high: number];

export function placeChannel(
  { type, isWhole }: Order,
  span: Span,
  title: string | string[] | null,
  tickCount: number,
): { field: string; type: string; scale: object; axis: object } {
  const isDated = type === 'temporal';
  // Vega-Lite would turn a plain time into `datetime(time)`, which the inspector's interpreter reads as a year.
  const domain = isDated ? span.map((time) => ({ expr: String(time) })) : span;
  const ticks = isDated ? { format: DATE_FORMATS } : { format: '.12~g', ...(isWhole && WHOLE_TICKS) };
  return {
    field: 'place',
    type,
    scale: { domain, ...(isDated ? { type: 'utc' } : { nice: false, zero: false }) },
    axis: { title, tickCount, labelSeparation: 6, labelFlush: false, ...ticks },
  };
}

/** From the lowest to the highest finite value, and a `margin` of that length beyond each. Never empty. */
export function spanOf(count: number, valueAt: (at: number) => number, margin = 0): Span {
  let [low, high] = [Infinity, -Infinity];
  for (let at = 0; at < count; at++) {
    const value = valueAt(at);
    if (!Number.isFinite(value)) continue;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  if (low > high) return [0, 1];
  // Values that differ only by rounding are one value.
  const isFlat = high - low <= 1e-11 * Math.abs(high);
  const room = isFlat ? Math.abs(high) / 10 || 1 : margin * high - margin * low;
  return [Math.max(low - room, -Number.MAX_VALUE), Math.min(high + room, Number.MAX_VALUE)];
}

/** From 0 at the low end to 1 at the high one. Halving keeps the differences finite. */
export const shareOf = (span: Span, value: number): number => (value / 2 - span[0] / 2) / (span[1] / 2 - span[0] / 2);

/** The axis of some values, with a line at zero if they lie on both sides of it. */
export function valueAxis([low, high]: Span, title: string | null, pixels: number, isLogarithmic = false): object {
  const reach = Math.max(-low, high);
  const crossesZero = Math.min(-low, high) > 0.06 * (high - low);
  return {
    title: title && wrapped(title, Math.max(pixels, 150), 12),
    tickCount: Math.max(3, Math.min(6, Math.round(pixels / 40))),
    format: isLogarithmic ? '.3~g' : tickFormat(reach),
    labelFlush: false,
    labelSeparation: 3,
    ...(crossesZero && { grid: true, gridOpacity: { condition: { test: 'datum.value === 0', value: 0.5 }, value: 0 } }),
  };
}
