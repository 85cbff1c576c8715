/** Running totals of the masses. Negative ones, which only rounding makes, count as zero. */
export function cumulative(masses: Float64Array): Float64Array {
  const totals = new Float64Array(masses.length);
  for (let i = 0, total = 0; i < masses.length; i++) totals[i] = total += masses[i] > 0 ? masses[i] : 0;
  return totals;
}

/** The index that a uniform number in [0, 1) selects: never one without mass, unless all are. */
export function pickIndex(totals: Float64Array, uniform: number): number {
  const target = uniform * totals[totals.length - 1];
  let low = 0;
  for (let count = totals.length; count > 1;) {
    const half = count >>> 1;
    low += half * Number(totals[low + half - 1] <= target);
    count -= half;
  }
  return low;
}

/** The first position in [begin, end) of an ascending column that holds at least `index`. */
export function lowerBound(column: Int32Array | Float64Array, index: number, begin: number, end: number): number {
  while (begin < end) {
    const middle = (begin + end) >>> 1;
    if (column[middle] < index) begin = middle + 1;
    else end = middle;
  }
  return begin;
}
