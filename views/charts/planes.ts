// Which modes make a picture, which of them runs up its side, and which holds red, green and blue.
import { SAMPLE_NAMES } from '../../engine/support/sample-names';
import type { Described } from './places';

export type Plane = [rows: number, columns: number];

const named = (words: string) => new RegExp(`(^|[^a-z])(${words})([^a-z]|$)`, 'i');
const [LATITUDE, LONGITUDE] = [named('[gr]?lat|latitudes?'), named('[gr]?lon|longitudes?|long$')];

/** Pairs of modes that belong together. Those in space share a unit, and the first runs up the side. */
const PAIRS = [
  { kind: 'map', names: [LATITUDE, LONGITUDE] },
  { kind: 'map', names: [named('northing|south_north'), named('easting|west_east')] },
  { kind: 'space', names: [/^height$/i, /^width$/i] },
  { kind: 'space', names: [/^y( |$)/i, /^x( |$)/i] },
  { kind: 'spectra', names: [named('em|emission'), named('ex|excitation')] },
] as const;

export type PlaneKind = (typeof PAIRS)[number]['kind'];

/** What two modes of these names span, in either order. */
export function planeKind(first: string, second: string): PlaneKind | undefined {
  return PAIRS.find(({ names: [a, b] }) => (a.test(first) && b.test(second)) || (a.test(second) && b.test(first)))
    ?.kind;
}

/** Latitude goes up the side and longitude across. Other modes keep their order. */
export function upright({ modeNames }: Pick<Described, 'modeNames'>, [a, b]: readonly number[]): Plane {
  const [first, second] = [modeNames[a], modeNames[b]];
  const isTurned =
    LONGITUDE.test(first) ||
    LATITUDE.test(second) ||
    PAIRS.some(({ kind, names }) => kind !== 'spectra' && names[0].test(second) && names[1].test(first));
  return isTurned ? [b, a] : [a, b];
}

/** Two modes whose names say that they span a plane, in their own order. */
export function namedPlane({ shape, modeNames }: Described): Plane | undefined {
  for (const { names } of PAIRS) {
    const [a, b] = names.map((name) => modeNames.findIndex((own, mode) => shape[mode] > 1 && name.test(own)));
    if (Math.min(a, b) >= 0 && a !== b) return [Math.min(a, b), Math.max(a, b)];
  }
  return undefined;
}

/** The modes, best first for a picture: those that `isAxis` prefers and that list no samples, and the longest. */
export function byMerit({ shape, modeNames }: Described, isAxis = (mode: number) => shape[mode] > 4): number[] {
  const merit = (mode: number) => Number(isAxis(mode) && !SAMPLE_NAMES.test(modeNames[mode]));
  return [...shape.keys()].sort((a, b) => merit(b) - merit(a) || shape[b] - shape[a]);
}

const CHANNEL_NAMES = /^(channels?|colou?rs?|rgba?|bands?)$/i;
const CHANNEL_LABELS = [/^r(ed)?$/i, /^g(reen)?$/i, /^b(lue)?$/i];
const LEAST_PHOTOGRAPH = 16;

/** The indices of red, green and blue, if the mode's labels name them. */
function labelledChannels({ labels }: Described, mode: number): number[] | undefined {
  const own = labels[mode];
  if (!own || own.length > 4) return undefined;
  const indices = CHANNEL_LABELS.map((name) => own.findIndex((label) => name.test(String(label))));
  return indices.includes(-1) ? undefined : indices;
}

/** The indices that a mode would give to red, green and blue; undefined if it cannot. */
export const channelsOf = (modes: Described, mode: number): number[] | undefined =>
  labelledChannels(modes, mode) ?? (modes.shape[mode] === 3 ? [0, 1, 2] : undefined);

/** Whether its labels, or else its name, say that a mode holds colours. */
function isCalledColour(modes: Described, mode: number): boolean {
  const isNumbered = modes.labels[mode]?.every((label) => typeof label === 'number' && label <= 3) ?? true;
  return (
    labelledChannels(modes, mode) !== undefined ||
    (modes.shape[mode] === 3 && isNumbered && CHANNEL_NAMES.test(modes.modeNames[mode]))
  );
}

/** Of these modes, the likeliest to hold colours: one that is called so, or else the last that could. */
export function colourMode(modes: Described, among: readonly number[]): number | undefined {
  const able = among.filter((mode) => channelsOf(modes, mode));
  return able.find((mode) => isCalledColour(modes, mode)) ?? able.at(-1);
}

/** The three modes of a colour picture. Unless names make it `isCertain`, only the values can tell. */
export function colourPlane(modes: Described): { drawn: number[]; isCertain: boolean } | undefined {
  const { shape, modeNames, labels } = modes;
  const isBare = (mode: number) => !labels[mode] && /^(mode |(phony_)?dim_?)\d+$/.test(modeNames[mode]);
  const spatial = namedPlane(modes);
  const channel = colourMode(
    modes,
    [...shape.keys()].filter((mode) => isCalledColour(modes, mode) || isBare(mode)),
  );
  if (channel === undefined) return undefined;
  const isCalled = isCalledColour(modes, channel);
  if (spatial) {
    const isInSpace = planeKind(modeNames[spatial[0]], modeNames[spatial[1]]) !== 'spectra';
    const isPossible = isInSpace && !spatial.includes(channel) && (isCalled || spatial.every((mode) => !labels[mode]));
    return isPossible ? { drawn: [...spatial, channel], isCertain: isCalled } : undefined;
  }
  const isSide = (mode: number) => shape[mode] >= (isCalled ? 2 : LEAST_PHOTOGRAPH) && (isCalled || isBare(mode));
  const plane = [-2, 1].map((offset) => [channel + offset, channel + offset + 1]).find((pair) => pair.every(isSide));
  const others = byMerit(modes).filter((mode) => mode !== channel && isSide(mode));
  const sides = plane ?? others.slice(0, 2);
  // Three channels of a recording are no picture, unless they are called red, green and blue.
  const isCertain = labelledChannels(modes, channel) !== undefined || (isCalled && sides.every(isBare));
  return sides.length === 2 ? { drawn: [...sides, channel], isCertain } : undefined;
}
