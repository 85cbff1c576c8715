export interface ColourScale {
  domain: [low: number, high: number];
  /** Evenly spaced over the domain. */
  stops: string[];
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

/** From a value to its red, green and blue. */
export function painter({ domain: [low, high], stops }: ColourScale): (value: number) => number[] {
  const colours = stops.map((stop) => [1, 3, 5].map((at) => parseInt(stop.slice(at, at + 2), 16)));
  return (value) => {
    if (!Number.isFinite(value)) return MISSING;
    // Halving keeps the differences finite.
    const place = Math.min(1, Math.max(0, (value / 2 - low / 2) / (high / 2 - low / 2) || 0)) * (stops.length - 1);
    const below = Math.min(stops.length - 2, Math.floor(place));
    return colours[below].map((part, channel) => part + (colours[below + 1][channel] - part) * (place - below));
  };
}
