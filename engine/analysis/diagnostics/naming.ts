// Slices and entries by their labels, for sentences.
import { formatCount } from '../../support/text';
import type { Modes } from '../../tensor/modes';
import type { Misfit } from './slices';

const MOST_NAMED = 5;

export function shortList(names: readonly string[], separator = ', '): string {
  const more = names.length > MOST_NAMED ? ` and ${formatCount(names.length - MOST_NAMED)} more` : '';
  return names.slice(0, MOST_NAMED).join(separator) + more;
}

const labelOf = ({ labels }: Modes, mode: number, index: number) => String(labels[mode]?.[index] ?? index);

/** As in "sample: A, B; month: May". */
export function sliceNames(modes: Modes, slices: readonly { mode: number; index: number }[]): string {
  return modes.modeNames
    .flatMap((name, mode) => {
      const labels = slices.filter((slice) => slice.mode === mode).map(({ index }) => labelOf(modes, mode, index));
      return labels.length > 0 ? `${name}: ${shortList(labels)}` : [];
    })
    .join('; ');
}

/** As in "(sample: A, month: May)". */
export function entryName(modes: Modes, index: readonly number[]): string {
  return `(${index.map((at, mode) => `${modes.modeNames[mode]}: ${labelOf(modes, mode, at)}`).join(', ')})`;
}

export const misfitName = (modes: Modes, { index, value, fitted }: Misfit): string =>
  `${entryName(modes, index)} is ${rounded(value)} where the model has ${rounded(fitted)}`;

export const percent = (share: number): string => `${Math.round(100 * share)}%`;
export const rounded = (value: number, digits = 3): string => String(Number(value.toPrecision(digits)));
