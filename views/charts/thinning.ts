// Choosing among the indices of a long mode.

/** Up to `most` indices, evenly spread from the first to the last. */
export function spreadIndices(size: number, most: number): number[] {
  const count = Math.min(size, most);
  return Array.from({ length: count }, (_, k) => (count === 1 ? 0 : Math.round((k * (size - 1)) / (count - 1))));
}

/**
 * The corners of a line that covers the same pixels as the whole one: both ends, the lowest and highest point in each
 * of `strips`, and the edges of its gaps. `shareAt` rises from 0 to 1 across the chart, and a gap's value is NaN.
 */
export function envelope(
  size: number,
  strips: number,
  shareAt: (index: number) => number,
  valueAt: (index: number) => number,
): number[] {
  const kept: number[] = [];
  const stripOf = (index: number) => Math.floor(shareAt(index) * strips);
  for (let begin = 0, end = 1; begin < size; begin = end++) {
    const strip = stripOf(begin);
    while (end < size && stripOf(end) === strip) end++;
    let [lowest, highest, low, high] = [begin, begin, Infinity, -Infinity];
    for (let index = begin; index < end; index++) {
      const value = valueAt(index);
      if (value < low) [lowest, low] = [index, value];
      if (value > high) [highest, high] = [index, value];
    }
    // A line to a distant strip must leave from its true end.
    const first = begin === 0 || stripOf(begin - 1) < strip - 1 || Number.isNaN(valueAt(begin)) ? [begin] : [];
    const last = end === size || stripOf(end) > strip + 1 || Number.isNaN(valueAt(end - 1)) ? [end - 1] : [];
    kept.push(...new Set([...first, Math.min(lowest, highest), Math.max(lowest, highest), ...last]));
  }
  return kept;
}

/** The `most` indices with the highest scores, in their own order. */
export function strongestIndices(size: number, most: number, scoreOf: (index: number) => number): number[] {
  const best: { index: number; score: number }[] = [];
  for (let index = 0; index < size; index++) {
    const score = scoreOf(index);
    if (best.length === most && score <= best[most - 1].score) continue;
    const place = best.findIndex((other) => other.score < score);
    best.splice(place < 0 ? best.length : place, 0, { index, score });
    if (best.length > most) best.pop();
  }
  return best.map(({ index }) => index).sort((a, b) => a - b);
}
