// Naming modes, and finding indices by their labels.
import { range } from '../../linalg/matrix';
import { OptionError, PolyadError } from '../../support/errors';
import { listChoices, quote } from '../../support/text';
import { type Annotations, describeModes, type Label, modeNumber, type Modes } from '../modes';
import type { Axis, Choices, ForModes, LabelOptions, LabelRange, Mode, View } from './steps';

/** As a key or a flag has it, a mode's number is text. A name that exists as written wins. */
export function modeIn(modes: Modes, mode: Mode, option = 'mode'): number {
  const isNumber = typeof mode === 'string' && /^\d+$/.test(mode) && !modes.modeNames.includes(mode);
  const withoutUnit = modes.modeNames.filter((name) => name.replace(/\s*[([].*/, '') === mode);
  const isShort = withoutUnit.length === 1 && !modes.modeNames.includes(mode as string);
  try {
    return modeNumber(modes, isNumber ? Number(mode) : isShort ? withoutUnit[0] : mode);
  } catch (error) {
    throw new OptionError(option, (error as OptionError).problem.replace('must be a', 'must give a mode as a'));
  }
}

/** The name, where that says more than the number. */
export function spelled({ modeNames }: Modes, mode: number): Mode {
  const name = modeNames[mode];
  return name === `mode ${mode}` || modeNames.indexOf(name) !== modeNames.lastIndexOf(name) ? mode : name;
}

function perMode<Value>(option: string, given: ForModes<Value> | undefined, modes: Modes): (Value | null)[] {
  const { shape } = modes;
  const values = shape.map((): Value | null => null);
  if (given === undefined) return values;
  if (typeof given !== 'object' || given === null || (Array.isArray(given) && given.length !== shape.length))
    throw new OptionError(option, `must have an entry for each of the ${shape.length} modes; got ${quote(given)}`);
  if (Array.isArray(given)) return Array.from(given, (value) => value ?? null);
  for (const [mode, value] of Object.entries(given)) values[modeIn(modes, mode, option)] = value;
  return values;
}

function labelsOf(axis: Axis, size: number): readonly Label[] {
  if (ArrayBuffer.isView(axis)) return Array.from(axis as readonly Label[]);
  if (!Number.isFinite((axis as { from: number }).from)) return axis as Label[];
  const { from, to } = axis as { from: number; to: number };
  return range(0, size).map((i) => Number((from + ((to - from) * i) / Math.max(1, size - 1)).toPrecision(14)));
}

/** Labels and annotations can call a mode by its new name, or by its old one. */
export function labelsPerMode(
  modes: Modes,
  options: LabelOptions,
): { modeNames: (string | null)[]; labels: (Axis | null)[]; annotations: (Annotations | null)[] } {
  const modeNames = perMode('modeNames', options.modeNames, modes);
  const renamed = { ...modes, modeNames: modeNames.map((name, mode) => name ?? modes.modeNames[mode]) };
  const either = <Value>(option: string, given?: ForModes<Value>) => {
    const isOld = Object.keys(given ?? {}).some(
      (key) => modes.modeNames.includes(key) && !renamed.modeNames.includes(key),
    );
    return perMode(option, given, isOld ? modes : renamed);
  };
  return {
    modeNames,
    labels: either('labels', options.labels),
    annotations: either('annotations', options.annotations),
  };
}

export function relabelled(modes: Modes, options: LabelOptions): Modes {
  const { modeNames, labels, annotations } = labelsPerMode(modes, options);
  return describeModes(modes.shape, {
    modeNames: modes.modeNames.map((name, mode) => modeNames[mode] ?? name),
    labels: modes.labels.map((own, mode) => (labels[mode] ? labelsOf(labels[mode], modes.shape[mode]) : own)),
    annotations: modes.shape.map((_, mode) => ({ ...modes.annotations?.[mode], ...annotations[mode] })),
  });
}

let collator: Intl.Collator | undefined;
/** Making the collator takes longer than loading the rest of this module. */
const naturally = (a: string, b: string) => (collator ??= new Intl.Collator('en', { numeric: true })).compare(a, b);

/** An end that is the beginning of a date, such as "2007-03", takes in all of that month. */
function compareLabel(label: Label, end: Label): number {
  if (typeof label === 'number') return label - Number(end);
  const isPeriod = /^\d{4}-\d\d/.test(label) && /^\d{4}(-\d\d){0,2}$/.test(String(end));
  return naturally(isPeriod ? label.slice(0, String(end).length) : label, String(end));
}

function chosenIndices(modes: Modes, mode: number, choice: Choices[string]): number[] {
  const labels = modes.labels[mode] ?? range(0, modes.shape[mode]);
  const absent = (what: string) =>
    new PolyadError(`${modes.modeNames[mode]} has no ${what}; it has ${listChoices(labels.map(String))}`);
  if (typeof choice === 'object' && choice !== null && !Array.isArray(choice)) {
    const { from, to, ...rest } = choice as LabelRange;
    if (Object.keys(rest).length > 0) throw new PolyadError(`a range has only "from" and "to"; got ${quote(choice)}`);
    const isInside = (label: Label) =>
      (from === undefined || compareLabel(label, from) >= 0) && (to === undefined || compareLabel(label, to) <= 0);
    const inside = range(0, labels.length).filter((index) => isInside(labels[index]));
    if (inside.length > 0) return inside;
    throw absent(`label from ${from ?? 'the lowest'} to ${to ?? 'the highest'}`);
  }
  const places = new Map<string, number[]>();
  for (const [index, label] of labels.entries())
    if (!places.get(String(label))?.push(index)) places.set(String(label), [index]);
  return [choice as Label[]].flat().flatMap((label) => {
    const found = places.get(String(label)) ?? (label === '' ? undefined : places.get(String(Number(label))));
    if (!found) throw absent(`label ${quote(label)}`);
    return found;
  });
}

/** `where` drops a mode that one label fixes. */
export function chosenView(modes: Modes, step: 'where' | 'without', choices: Choices): View {
  if (typeof choices !== 'object' || choices === null || Array.isArray(choices))
    throw new PolyadError(
      `${step} expects labels by mode, such as { time: { from: 0, to: 9 } }; got ${quote(choices)}`,
    );
  const given = perMode(step, choices, modes);
  const picks = modes.shape.map((size, mode) => {
    if (given[mode] === null) return range(0, size);
    const chosen = chosenIndices(modes, mode, given[mode]);
    const unwanted = new Set(chosen);
    const kept = step === 'where' ? chosen : range(0, size).filter((index) => !unwanted.has(index));
    if (kept.length === 0) throw new PolyadError(`${step} would leave nothing of ${modes.modeNames[mode]}`);
    return kept;
  });
  const isFixed = (mode: number) => step === 'where' && typeof given[mode] !== 'object' && picks[mode].length === 1;
  const order = range(0, picks.length).filter((mode) => !isFixed(mode));
  if (order.length === 0) throw new PolyadError('where must keep a mode; give one of the labels as a list');
  return { picks, order };
}

/** With `keepsIndices`, part of a mode without labels is labelled by the indices that it had. */
export function modesInView(modes: Modes, { picks, order }: View, keepsIndices = false): Modes {
  const picked = (mode: number, list: readonly Label[]) => picks[mode].map((index) => list[index]);
  const isWhole = (mode: number) =>
    picks[mode].length === modes.shape[mode] && picks[mode].every((index, at) => index === at);
  const ownLabels = (mode: number) => (keepsIndices && !isWhole(mode) ? picks[mode] : null);
  return describeModes(
    order.map((mode) => picks[mode].length),
    {
      modeNames: order.map((mode, at) =>
        modes.modeNames[mode] === `mode ${mode}` ? `mode ${at}` : modes.modeNames[mode],
      ),
      labels: order.map((mode) => (modes.labels[mode] ? picked(mode, modes.labels[mode]) : ownLabels(mode))),
      annotations: order.map((mode) =>
        Object.fromEntries(
          Object.entries(modes.annotations?.[mode] ?? {}).map(([name, of]) => [name, picked(mode, of)]),
        ),
      ),
    },
  );
}
