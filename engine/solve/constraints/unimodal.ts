// One peak, and nothing below 0: exact weighted regression, from a rising fit of every prefix and suffix (Stout 2008).
import type { Constraint } from './constraint';

/** Pools adjacent violators. Writes the rising fit of the first `count` targets, and returns each prefix's gain over zeros. */
function rise(column: Float64Array, curvatures: Float64Array, count: number, writes: boolean): Float64Array {
  const [sums, weights, gains] = [0, 1, 2].map(() => new Float64Array(count + 1));
  const firsts = new Int32Array(count + 1);
  let blocks = 0;
  for (let i = 0; i < count; i++, blocks++) {
    let [sum, weight, first] = [curvatures[i] * column[i], curvatures[i], i];
    while (blocks > 0 && sums[blocks - 1] / weights[blocks - 1] >= sum / weight)
      [sum, weight, first] = [sum + sums[--blocks], weight + weights[blocks], firsts[blocks]];
    [sums[blocks], weights[blocks], firsts[blocks]] = [sum, weight, first];
    gains[i + 1] = gains[first] + Math.max(0, sum) ** 2 / weight;
  }
  firsts[blocks] = count;
  for (let block = 0; writes && block < blocks; block++)
    column.fill(Math.max(0, sums[block] / weights[block]), firsts[block], firsts[block + 1]);
  return gains;
}

export const unimodal = (): Constraint => ({
  isNonnegative: true,
  prox(column, curvatures) {
    const { length } = column;
    const [backwards, backCurvatures] = [column.toReversed(), curvatures.toReversed()];
    const [up, down] = [rise(column, curvatures, length, false), rise(backwards, backCurvatures, length, false)];
    let split = 0;
    for (let at = 1; at <= length; at++) if (up[at] + down[length - at] > up[split] + down[length - split]) split = at;
    rise(column, curvatures, split, true);
    rise(backwards, backCurvatures, length - split, true);
    column.set(backwards.subarray(0, length - split).reverse(), split);
  },
});
