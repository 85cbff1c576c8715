import { range } from '../linalg/matrix';
import { OptionError, PolyadError } from '../support/errors';
import { anyArray, isWholeNumber } from '../support/options';
import { formatCount, listChoices, quote } from '../support/text';

/** What an index of a mode stands for. */
export type Label = string | number;

/** Named lists that describe the indices of one mode, such as each subject's group. */
export type Annotations = Readonly<Record<string, readonly Label[]>>;

export interface ModeOptions {
  /** One name for each mode. */
  modeNames?: readonly string[];
  /** For each mode, one label for each index, or null. */
  labels?: readonly (readonly Label[] | null)[];
  /** For each mode, lists with one text or number for each index, by name, or null. */
  annotations?: readonly (Annotations | null)[];
}

/** What a tensor and its models say about their modes. */
export interface Modes {
  readonly shape: readonly number[];
  readonly modeNames: readonly string[];
  readonly labels: readonly (readonly Label[] | null)[];
  /** Absent where no mode has any. */
  readonly annotations?: readonly (Annotations | null)[];
}

/** The description alone, without the tensor or model that carries it. */
export function modesOf({ shape, modeNames, labels, annotations }: Modes): Modes {
  return { shape, modeNames, labels, ...(annotations && { annotations }) };
}

const SHOWN_INDICES = 4;

/** Some indices of a mode, by their labels, as they stand within a sentence. */
export function formatIndices({ modeNames, labels }: Modes, mode: number, indices: readonly number[]): string {
  const named = indices.slice(0, SHOWN_INDICES).map((index) => quote(labels[mode]?.[index] ?? index));
  const more = indices.length > SHOWN_INDICES ? ` and ${formatCount(indices.length - SHOWN_INDICES)} more` : '';
  const noun = labels[mode] ? '' : indices.length > 1 ? 'indices ' : 'index ';
  return `${noun}${named.join(', ')}${more} of ${modeNames[mode]}`;
}

export const MODE_OPTION_CHECKS = { modeNames: anyArray, labels: anyArray, annotations: anyArray };

function isLabel(value: unknown): boolean {
  return typeof value === 'string' || Number.isFinite(value);
}

function holdsLabels(list: unknown, size: number): list is Label[] {
  return Array.isArray(list) && list.length === size && Array.from(list).every(isLabel);
}

function mapLists(lists: Annotations | null | undefined, map: (list: readonly Label[]) => Label[]): Annotations | null {
  const entries = Object.entries(lists ?? {}).map(([name, list]) => [name, map(list)]);
  return entries.length > 0 ? Object.fromEntries(entries) : null;
}

const ifAny = (annotations: (Annotations | null)[]) => annotations.some(Boolean) && { annotations };

function copyAnnotations(shape: readonly number[], given: ModeOptions['annotations']): (Annotations | null)[] {
  if (given === undefined) return [];
  if (!Array.isArray(given) || given.length !== shape.length)
    throw new OptionError('annotations', `must hold an object, or null, for each of the ${shape.length} modes`);
  return shape.map((size, mode) =>
    mapLists(given[mode], (list) => {
      if (holdsLabels(list, size)) return [...list];
      throw new OptionError('annotations', `must hold ${size} texts or numbers in each list of mode ${mode}`);
    }),
  );
}

/** Checks the names and labels against the shape, copies them, and fills in those that are absent. */
export function describeModes(shape: readonly number[], options: ModeOptions): Modes {
  const { modeNames = shape.map((_, mode) => `mode ${mode}`), labels = shape.map(() => null) } = options;
  if (modeNames.length !== shape.length || !Array.from(modeNames).every((name) => typeof name === 'string')) {
    throw new OptionError(
      'modeNames',
      `must hold one text for each of the ${shape.length} modes; got ${quote(modeNames)}`,
    );
  }
  if (labels.length !== shape.length) {
    throw new OptionError(
      'labels',
      `must hold a list, or null, for each of the ${shape.length} modes; got ${labels.length}`,
    );
  }
  const copies = Array.from(labels, (list, mode) => {
    if (list === null || list === undefined) return null;
    if (holdsLabels(list, shape[mode])) return [...list];
    throw new OptionError('labels', `must hold ${shape[mode]} texts or numbers for mode ${mode}; got ${quote(list)}`);
  });
  const annotations = copyAnnotations(shape, options.annotations);
  return { shape: Object.freeze([...shape]), modeNames: [...modeNames], labels: copies, ...ifAny(annotations) };
}

/** For each mode: null keeps it whole, a list keeps those indices, and a number fixes it and drops it. */
export type Selection = readonly (null | number | readonly number[])[];

/** The indices that a selection takes from each mode, and the modes of its result. */
export function resolveSelection(modes: Modes, selection: Selection): { picks: (readonly number[])[]; modes: Modes } {
  if (!Array.isArray(selection) || selection.length !== modes.shape.length) {
    throw new PolyadError(
      `select expects one choice for each of the ${modes.shape.length} modes; got ${quote(selection)}`,
    );
  }
  const picks = modes.shape.map((size, mode): readonly number[] => {
    const choice = selection[mode];
    const indices = choice === null ? range(0, size) : [choice].flat();
    if (indices.length > 0 && indices.every((index) => isWholeNumber(index, 0, size - 1))) return indices;
    throw new PolyadError(
      `select expects indices from 0 to ${size - 1}, or null, for mode ${mode}; got ${quote(choice)}`,
    );
  });
  const kept = range(0, picks.length).filter((mode) => typeof selection[mode] !== 'number');
  if (kept.length === 0) throw new PolyadError('select must keep a mode; for one entry, use at');
  const picked = (mode: number) => (list: readonly Label[]) => picks[mode].map((index) => list[index]);
  return {
    picks,
    modes: {
      shape: kept.map((mode) => picks[mode].length),
      modeNames: kept.map((mode) => modes.modeNames[mode]),
      labels: kept.map((mode) => modes.labels[mode] && picked(mode)(modes.labels[mode])),
      ...ifAny(kept.map((mode) => mapLists(modes.annotations?.[mode], picked(mode)))),
    },
  };
}

export function modeNumber({ modeNames }: Modes, mode: number | string): number {
  // A mode that a file has given a name still answers to the one that it would have without.
  const named = (name: string) =>
    modeNames.includes(name) ? modeNames.indexOf(name) : Number(/^mode (\d+)$/.exec(name)?.[1]);
  const number = typeof mode === 'string' ? named(mode) : mode;
  if (isWholeNumber(number, 0, modeNames.length - 1)) return number;
  throw new OptionError(
    'mode',
    `must be a number from 0 to ${modeNames.length - 1}, or one of ${listChoices(modeNames)}; got ${quote(mode)}`,
  );
}
