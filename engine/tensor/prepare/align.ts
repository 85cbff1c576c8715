// Which mode and which index of one tensor or model stands for each of another's.
import { range } from '../../linalg/matrix';
import { formatShape, quote } from '../../support/text';
import type { Label, Modes } from '../modes';
import type { View } from './steps';

type Labels = readonly Label[];

/** A mode with every name and every list of labels that it has gone by, the present ones first. */
export interface KnownMode {
  size: number;
  names: readonly string[];
  /** Null stands for labels that were not recorded, and could have been any. */
  labels: readonly (Labels | null)[];
}

export const knownModes = ({ shape, modeNames, labels }: Modes): KnownMode[] =>
  shape.map((size, mode) => ({ size, names: [modeNames[mode]], labels: labels[mode] ? [labels[mode]] : [] }));

export const alsoKnownAs = (mode: KnownMode, other: KnownMode): KnownMode => ({
  size: mode.size,
  names: [...mode.names, ...other.names],
  labels: [...mode.labels, ...other.labels],
});

/** Without units or letter case. A name that only gives a position says nothing. */
const nameKeys = ({ names }: KnownMode) =>
  names.filter((name) => !/^mode \d+$/.test(name)).map((name) => name.replace(/\s*[([].*/, '').toLowerCase() || name);

export const sharesName = (a: KnownMode, b: KnownMode): boolean => nameKeys(a).some((key) => nameKeys(b).includes(key));

/** For each wanted mode, the given one of its name. Those that no name pairs off keep their order. */
export function modeOrder(wanted: readonly KnownMode[], given: readonly KnownMode[]): number[] {
  const order = wanted.map(() => -1);
  // Present names come first, since an earlier one may have been a mistake.
  for (const keysOf of [(mode: KnownMode) => nameKeys(mode).slice(0, 1), nameKeys]) {
    const [ours, theirs] = [wanted.map(keysOf), given.map(keysOf)];
    const sharing = (keys: string[], among: string[][]) =>
      range(0, among.length).filter((at) => among[at].some((key) => keys.includes(key)));
    ours.forEach((keys, mode) => {
      const [found, ...more] = sharing(keys, theirs);
      const isClear = found !== undefined && more.length === 0 && sharing(theirs[found], ours).length === 1;
      if (isClear && order[mode] < 0 && !order.includes(found)) order[mode] = found;
    });
  }
  const rest = range(0, given.length).filter((mode) => !order.includes(mode));
  return order.map((mode) => (mode < 0 ? rest.shift()! : mode));
}

/** One file may hold a coordinate in float32, and another in float64. */
const roundedKey = (label: Label) =>
  String(typeof label === 'number' && !Number.isInteger(label) ? Math.fround(label) : label);

/** Where each wanted label is among the given ones, or −1. Undefined if they repeat, and so tell no places. */
export function placesOfLabels(wanted: Labels, given: Labels): number[] | undefined {
  if (wanted.length === given.length && wanted.every((label, at) => String(label) === String(given[at])))
    return range(0, wanted.length);
  for (const keyOf of [roundedKey, String]) {
    const places = new Map(given.map((label, at) => [keyOf(label), at]));
    if (places.size === given.length && new Set(wanted.map(keyOf)).size === wanted.length)
      return wanted.map((label) => places.get(keyOf(label)) ?? -1);
  }
  return undefined;
}

/** For each wanted index, the given one, if the two modes hold the same indices. Without labels, positions decide. */
export function picksOf(wanted: KnownMode, given: KnownMode): number[] | undefined {
  if (wanted.size !== given.size) return undefined;
  for (const ours of wanted.labels) {
    for (const theirs of given.labels) {
      const places = ours && theirs && placesOfLabels(ours, theirs);
      if (places && !places.includes(-1)) return places;
    }
  }
  const isUnlabelled = ({ labels }: KnownMode) => labels.length === 0 || labels.includes(null);
  return isUnlabelled(wanted) || isUnlabelled(given) ? range(0, wanted.size) : undefined;
}

/** The two sides of a meeting, as messages call them. */
export type Sides = readonly [wanted: string, given: string];

const SHOWN_LABELS = 5;

function someOf(labels: Labels): string {
  const more = labels.length > SHOWN_LABELS ? ` and ${labels.length - SHOWN_LABELS} more` : '';
  return labels.slice(0, SHOWN_LABELS).map(quote).join(', ') + more;
}

/** Undefined where labels cannot tell the difference. */
export function labelDifference(wanted: KnownMode, given: KnownMode, sides: Sides): string | undefined {
  const lists = [wanted, given].map(({ labels }) => labels.find(Boolean));
  if (!lists[0] || !lists[1]) return undefined;
  const only = sides.flatMap((side, at) => {
    const others = new Set(lists[1 - at]!.map(roundedKey));
    const own = lists[at]!.filter((label) => !others.has(roundedKey(label)));
    return own.length > 0 ? `only ${side} has ${someOf(own)}` : [];
  });
  const name = [...wanted.names, ...given.names].find((own) => !/^mode \d+$/.test(own)) ?? wanted.names[0];
  return only.length > 0
    ? `the labels of ${name} differ: ${only.join('; ')}`
    : `the labels of ${name} repeat, and ${sides[1]} does not list them as ${sides[0]} does, so they cannot be paired`;
}

export interface Mismatch {
  /** The labels that differ, in words, or else the shapes. */
  reason: string;
  isOfLabels: boolean;
}

/**
 * The view of `given` that has the modes and the indices of `wanted`, in their order. Modes meet by name and indices by
 * label; where either side has none, by position. The `free` modes of `wanted` may hold anything, and stay as they are.
 */
export function alignment(
  wanted: readonly KnownMode[],
  given: readonly KnownMode[],
  sides: Sides,
  free: readonly number[] = [],
): View | Mismatch {
  const [ours, theirs] = [wanted, given].map((modes) => formatShape(modes.map(({ size }) => size)));
  const ofShapes = { reason: `${sides[0]} has shape ${ours}, but ${sides[1]} ${theirs}`, isOfLabels: false };
  if (wanted.length !== given.length) return ofShapes;
  const order = modeOrder(wanted, given);
  const picks: number[][] = [];
  for (const [mode, at] of order.entries()) {
    const own = free.includes(mode) ? range(0, given[at].size) : picksOf(wanted[mode], given[at]);
    const reason = own ? undefined : labelDifference(wanted[mode], given[at], sides);
    if (!own) return reason ? { reason, isOfLabels: true } : ofShapes;
    picks[at] = own;
  }
  return { picks, order };
}

export const isInOrder = (places: readonly number[]): boolean => places.every((place, at) => place === at);
