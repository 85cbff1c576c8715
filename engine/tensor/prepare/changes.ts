// Changes to single entries, as plain data that a reading thread can be given.
import { scramble } from '../../linalg/random';
import { PolyadError } from '../../support/errors';
import { formatIndex } from '../../support/text';
import { stridesOf } from '../indices';
import type { Modes } from '../modes';
import type { Weights } from '../weights';
import { conditionOf } from './condition';
import type { EntryChange } from './steps';

export type Change =
  | { kind: 'log' }
  | { kind: 'subtract' | 'divide'; strides: number[]; numbers: Float64Array }
  | { kind: 'mask'; condition: string; modes: Modes }
  /** Makes gaps at this share of the entries. */
  | { kind: 'hide'; share: number }
  /** Makes gaps where a weight is 0 or NaN. */
  | { kind: 'zeros'; weights: Pick<Weights, 'slices' | 'table'> };

/** Where an entry's number lies, among those of all combinations of the `kept` modes. */
export function stridesAmong(shape: readonly number[], kept: readonly number[]): number[] {
  const strides = stridesOf(
    kept.map((mode) => shape[mode]),
    'C',
  );
  return shape.map((_, mode) => strides[kept.indexOf(mode)] ?? 0);
}

export function placeOf(index: readonly number[], strides: readonly number[]): number {
  let place = 0;
  for (let mode = 0; mode < strides.length; mode++) place += index[mode] * strides[mode];
  return place;
}

/** A hash of the index decides, so that every pass and every thread hides the same entries. */
export function isHidden(index: readonly number[], share: number): boolean {
  let key = 1;
  for (let mode = 0; mode < index.length; mode++) key = scramble(scramble(key + 1) + index[mode]);
  return key >>> 0 < share * 2 ** 32;
}

const logarithm: EntryChange = (value, index) => {
  if (!(value <= -1)) return Math.log1p(value);
  throw new PolyadError(
    `log(1 + x) needs entries above -1, and the one at ${formatIndex(index)} is ${value}; mask such entries first`,
  );
};

export function forward(change: Change): EntryChange {
  if (change.kind === 'log') return logarithm;
  if (change.kind === 'mask') {
    const { holds } = conditionOf(change.condition, change.modes);
    return (value, index) => (holds(value, index) ? NaN : value);
  }
  if (change.kind === 'hide') return (value, index) => (isHidden(index, change.share) ? NaN : value);
  if (change.kind === 'zeros') {
    const { slices, table } = change.weights;
    const counts = (index: readonly number[]) =>
      (!table || table.values[placeOf(index, table.strides)] > 0) &&
      slices.every((own, mode) => !own || own[index[mode]] > 0);
    return (value, index) => (counts(index) ? value : NaN);
  }
  const { strides, numbers } = change;
  return change.kind === 'subtract'
    ? (value, index) => value - numbers[placeOf(index, strides)]
    : (value, index) => value / numbers[placeOf(index, strides)];
}

export function backward(change: Change): EntryChange {
  if (change.kind === 'log') return Math.expm1;
  if (!('numbers' in change)) return (value) => value;
  const { strides, numbers } = change;
  return change.kind === 'subtract'
    ? (value, index) => value + numbers[placeOf(index, strides)]
    : (value, index) => value * numbers[placeOf(index, strides)];
}
