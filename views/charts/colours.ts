// Which colour a value takes.
import type { Span } from './places';

export interface ColourScale {
  /** In a colour picture, the values of black and of white. */
  domain: Span;
  /** Evenly spaced over the domain. */
  stops: string[];
  /** Its domain is then above 0, and lower values take the first colour. */
  isLogarithmic?: boolean;
}

/** Viridis. */
const SEQUENTIAL = ['#440154', '#472d7b', '#3b528b', '#2c728e', '#21918c', '#28ae80', '#5ec962', '#addc30', '#fde725'];
const DIVERGING = ['#8c3b06', '#e08a3c', '#f0f0f0', '#5b9bd9', '#17477f'];
/** A grey that neither scale holds, and that stands out from a white page and a black one. */
export const GAP_COLOUR = '#adadad';
/** With the gaps' colour, they fill a PNG's palette. An odd number has a middle for zero. */
export const SHADES = 255;

/** The lowest and the highest finite value; undefined if there is none. */
export function finiteRange(lists: readonly ArrayLike<number>[], above = -Infinity): Span | undefined {
  let [low, high] = [Infinity, -Infinity];
  for (const values of lists) {
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      if (!(value > above && value < Infinity)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return low <= high ? [low, high] : undefined;
}

/** Pale at zero, orange below and blue above. */
export function signedScale(...lists: ArrayLike<number>[]): ColourScale {
  const reach = Math.max(...(finiteRange(lists) ?? [0]).map(Math.abs)) || 1;
  return { domain: [-reach, reach], stops: DIVERGING };
}

/** One scale for all the lists: signed if they reach well to both sides of zero. */
export function scaleFor(...lists: ArrayLike<number>[]): ColourScale {
  const [low, high] = finiteRange(lists) ?? [0, 0];
  if (Math.min(-low, high) > 0.2 * Math.max(-low, high)) return signedScale(...lists);
  // Values that differ only by rounding are one value.
  const isFlat = high - low <= 1e-12 * Math.abs(high);
  // Values that all but reach zero are given it, for its tick.
  if (low > 0 && low < high / 500) return { domain: [0, high], stops: SEQUENTIAL };
  return { domain: isFlat ? [Math.min(0, low), Math.max(0, high) || +!low] : [low, high], stops: SEQUENTIAL };
}

export interface ColourChoice {
  low?: number;
  high?: number;
  isLogarithmic?: boolean;
}

/** The user's choice. Open ends are those of the values, and on a log scale of the positive ones. */
export function chosenScale(choice: ColourChoice, ...lists: ArrayLike<number>[]): ColourScale {
  const { isLogarithmic } = choice;
  const usable = (end?: number) => (isLogarithmic && !(end! > 0) ? undefined : end);
  const [low, high] = [usable(choice.low), usable(choice.high)];
  if (low === undefined && high === undefined && !isLogarithmic) return scaleFor(...lists);
  const own = finiteRange(lists, isLogarithmic ? 0 : -Infinity) ?? [0, 0];
  let first = low ?? (isLogarithmic ? Math.max(own[0], 1e-6 * own[1]) || 1 : own[0]);
  if (low === undefined && high !== undefined && first >= high)
    first = isLogarithmic ? high / 10 : high - (Math.abs(high) || 1);
  const last = high ?? own[1];
  return { domain: [first, last > first ? last : first + (Math.abs(first) || 1)], stops: SEQUENTIAL, isLogarithmic };
}

/** What white is in pictures of fractions, bytes and 16-bit numbers. */
const WHITES = [1, 255, 65535];

/** Black and white for a colour picture: the usual ones if its values suit them, and otherwise its own extremes. */
export function brightnessScale(values: ArrayLike<number>, isBytes: boolean, isModel: boolean): ColourScale {
  const [low, high] = finiteRange([values]) ?? [0, 0];
  // A model overshoots at edges.
  const slack = isModel ? 0.4 : 0;
  const suits = (white: number) => low >= -slack * white && high <= (1 + slack) * white && high > white / 4;
  const white = isBytes ? 255 : WHITES.find(suits);
  return { domain: white ? [0, white] : low < high ? [low, high] : scaleFor(values).domain, stops: [] };
}

/** From 0 at the scale's low end to 1 at its high end, and no further. */
export function shareOn({ domain, isLogarithmic }: ColourScale): (value: number) => number {
  // Halving keeps the differences finite.
  const level = (value: number) => (isLogarithmic ? Math.log(Math.max(value, domain[0])) : value / 2);
  const [low, high] = domain.map(level);
  return (value) => Math.min(1, Math.max(0, (level(value) - low) / (high - low) || 0));
}

export const channelsIn = (colour: string): number[] => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));

/** Red, green and blue, at a share of the way along the scale. */
export function colourAt({ stops }: ColourScale, share: number): number[] {
  const place = share * (stops.length - 1);
  const below = Math.min(stops.length - 2, Math.floor(place));
  const [from, to] = [stops[below], stops[below + 1]].map(channelsIn);
  return from.map((part, channel) => Math.round(part + (to[channel] - part) * (place - below)));
}

/** From a value to its red, green and blue. */
export function painter(scale: ColourScale): (value: number) => number[] {
  const share = shareOn(scale);
  return (value) => colourAt(scale, share(value));
}

/** About `count` round values within the scale. */
export function roundLevels({ domain: [low, high], isLogarithmic }: ColourScale, count: number): number[] {
  const between = (from: number, to: number) => Array.from({ length: to - from + 1 }, (_, at) => from + at);
  if (isLogarithmic && high > 10 * low) {
    const powers = between(Math.floor(Math.log10(low)), Math.floor(Math.log10(high)));
    const stride = Math.ceil(powers.length / (1.5 * count));
    const multiples = 2 * powers.length <= count ? [1, 2, 5] : [1];
    return powers
      .flatMap((power) => (power % stride === 0 ? multiples.map((multiple) => Number(`${multiple}e${power}`)) : []))
      .filter((level) => level >= low && level <= high);
  }
  const wanted = high / count - low / count;
  const power = Math.floor(Math.log10(wanted));
  const multiple = [1, 2, 5].find((own) => wanted < 1.5 * Number(`${own}e${power}`)) ?? 10;
  const step = Number(`${multiple}e${power}`);
  const [first, last] = [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)];
  return last - first < 4 * count ? between(first, last).map((at) => Number(`${at * multiple}e${power}`)) : [];
}
