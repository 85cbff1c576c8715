export interface ColourScale {
  domain: [low: number, high: number];
  /** Evenly spaced over the domain. */
  stops: string[];
  /** Its domain is then above 0, and lower values take the first colour. */
  isLogarithmic?: boolean;
}

/** Viridis. */
const SEQUENTIAL = ['#440154', '#472d7b', '#3b528b', '#2c728e', '#21918c', '#28ae80', '#5ec962', '#addc30', '#fde725'];
const DIVERGING = ['#8c3b06', '#e08a3c', '#f0f0f0', '#5b9bd9', '#17477f'];
/** A hue that neither scale holds. */
const MISSING = [214, 84, 176];

function finiteRange(lists: ArrayLike<number>[]): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const values of lists) {
    for (let at = 0; at < values.length; at++) {
      if (!Number.isFinite(values[at])) continue;
      low = Math.min(low, values[at]);
      high = Math.max(high, values[at]);
    }
  }
  return low <= high ? [low, high] : [0, 0];
}

/** Pale at zero, orange below and blue above. */
export function signedScale(...lists: ArrayLike<number>[]): ColourScale {
  const reach = Math.max(...finiteRange(lists).map(Math.abs)) || 1;
  return { domain: [-reach, reach], stops: DIVERGING };
}

/** One scale for all the lists: signed if they reach well to both sides of zero. */
export function scaleFor(...lists: ArrayLike<number>[]): ColourScale {
  const [low, high] = finiteRange(lists);
  if (Math.min(-low, high) > 0.2 * Math.max(-low, high)) return signedScale(...lists);
  return { domain: low < high ? [low, high] : [Math.min(0, low), Math.max(0, high) || +!low], stops: SEQUENTIAL };
}

/** The user's choice. Open ends are those of the values, and on a log scale of the positive ones. */
export function chosenScale(
  choice: { low?: number; high?: number; isLogarithmic?: boolean },
  ...lists: ArrayLike<number>[]
): ColourScale {
  const { isLogarithmic } = choice;
  const usable = (end?: number) => (isLogarithmic && !(end! > 0) ? undefined : end);
  const [low, high] = [usable(choice.low), usable(choice.high)];
  if (low === undefined && high === undefined && !isLogarithmic) return scaleFor(...lists);
  const own = finiteRange(
    isLogarithmic ? lists.map((values) => Array.from(values).filter((value) => value > 0)) : lists,
  );
  const first = low ?? (isLogarithmic ? Math.max(own[0], 1e-6 * own[1]) || 1 : own[0]);
  const last = high ?? own[1];
  return { domain: [first, last > first ? last : first + (Math.abs(first) || 1)], stops: SEQUENTIAL, isLogarithmic };
}

/** From a value to its red, green and blue. */
export function painter({ domain, stops, isLogarithmic }: ColourScale): (value: number) => number[] {
  const level = (value: number) => (isLogarithmic ? Math.log(Math.max(value, domain[0])) : value);
  const [low, high] = domain.map(level);
  const colours = stops.map((stop) => [1, 3, 5].map((at) => parseInt(stop.slice(at, at + 2), 16)));
  return (value) => {
    if (!Number.isFinite(value)) return MISSING;
    // Halving keeps the differences finite.
    const place =
      Math.min(1, Math.max(0, (level(value) / 2 - low / 2) / (high / 2 - low / 2) || 0)) * (stops.length - 1);
    const below = Math.min(stops.length - 2, Math.floor(place));
    return colours[below].map((part, channel) => part + (colours[below + 1][channel] - part) * (place - below));
  };
}
