// Choosing the few points that stand for a long mode.

/** Up to `most` indices, evenly spread from the first to the last. */
export function spreadIndices(size: number, most: number): number[] {
  const count = Math.min(size, most);
  return Array.from({ length: count }, (_, k) => (count === 1 ? 0 : Math.round((k * (size - 1)) / (count - 1))));
}

/** Both ends, and the lowest and highest point of each stretch, so that a line keeps its spikes. */
export function outlineIndices(size: number, stretches: number, valueAt: (index: number) => number): number[] {
  if (size <= 2 * stretches) return spreadIndices(size, size);
  const kept = new Set([0, size - 1]);
  for (let stretch = 0; stretch < stretches; stretch++) {
    const begin = Math.floor((stretch * size) / stretches);
    const end = Math.floor(((stretch + 1) * size) / stretches);
    let [lowest, highest] = [begin, begin];
    for (let index = begin + 1; index < end; index++) {
      const value = valueAt(index);
      if (value < valueAt(lowest)) lowest = index;
      if (value > valueAt(highest)) highest = index;
    }
    kept.add(lowest).add(highest);
  }
  return [...kept].sort((a, b) => a - b);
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
