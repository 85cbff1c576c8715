// Where a mode's indices lie on an axis, and whether a line should join them.
import type { Label, Model } from '../../engine';
import { SAMPLE_NAMES } from '../../engine/support/sample-names';

export interface Order {
  type: 'quantitative' | 'temporal';
  at(index: number): number;
}

export type Described = Pick<Model, 'shape' | 'modeNames' | 'labels' | 'annotations'>;

const AXIS_NAMES =
  /time|hour|day|week|month|year|date|age\b|wave|emission|excitation|freq|depth|dose|\bnm\b|^l(at|on)|^[txyz]$/i;
/** Neighbouring values are this alike along an axis, and not among cases in some order. */
const SMOOTH_FROM = 0.5;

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

/** Numbers or dates that only rise, or only fall. */
export function axisOf(labels: readonly Label[]): Order | undefined {
  const dated = labels.every((label) => typeof label === 'string' && /^\d{4}-\d\d(-\d\d|$)/.test(label));
  if (!dated && !labels.every((label) => typeof label === 'number')) return undefined;
  // A time without a zone is read as UTC, as the axis will print it.
  const places = labels.map((label) =>
    typeof label === 'number' ? label : Date.parse(label.replace(/[ T]([\d:.]+)$/, 'T$1Z')),
  );
  const direction = Math.sign(places[1] - places[0]);
  if (!places.every((place, index) => index === 0 || (place - places[index - 1]) * direction > 0)) return undefined;
  return { type: dated ? 'temporal' : 'quantitative', at: (index) => places[index] };
}

export const BY_INDEX: Order = { type: 'quantitative', at: (index) => index };

/** Undefined if the mode holds cases. Where its labels only count, the values decide. */
export function orderOf(
  { shape, modeNames, labels }: Described,
  mode: number,
  columns: number,
  valueAt: (index: number, column: number) => number,
): Order | undefined {
  const [size, own, name] = [shape[mode], labels[mode], modeNames[mode]];
  // A short mode without labels more often lists samples or channels than steps.
  if (size <= (own ? 4 : 8)) return undefined;
  const order = own ? axisOf(own) : BY_INDEX;
  if (!order || order.type === 'temporal' || AXIS_NAMES.test(name)) return order;
  if (SAMPLE_NAMES.test(name)) return undefined;
  const onlyCounts = !own || own.every((label, index) => Number.isInteger(label) && Math.abs(+label - index) <= size);
  return !onlyCounts || smoothness(size, columns, valueAt) > SMOOTH_FROM ? order : undefined;
}

export function placeChannel({ type }: Order, title: string | null, tickCount: number): object {
  const scale = type === 'temporal' ? { type: 'utc' } : { nice: false, zero: false };
  return {
    field: 'place',
    type,
    scale,
    axis: { title, tickCount, ...(type === 'quantitative' && { format: '.10~g' }) },
  };
}
