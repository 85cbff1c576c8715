// Exact arithmetic modulo the prime 2³¹ − 1, in float64.

const PRIME = 2 ** 31 - 1;

/** Its powers take every value from 1 to `PRIME` − 1 before they repeat. */
export const ROOT = 950706376;
export const PERIOD = PRIME - 1;

/** For a whole number below 2⁵³ in size. It is far faster than `%`. */
export function reduced(value: number): number {
  const rest = value - Math.floor(value / 2 ** 31) * 2 ** 31 + Math.floor(value / 2 ** 31);
  return rest >= PRIME ? rest - PRIME : rest < 0 ? rest + PRIME : rest;
}

/** For a and b from 0 to 2³² − 1. */
export const timesMod = (a: number, b: number): number => reduced(reduced(a * (b >>> 16)) * 2 ** 16 + a * (b & 0xffff));

export function powerMod(base: number, exponent: number): number {
  let result = 1;
  for (; exponent > 0; exponent = Math.floor(exponent / 2), base = timesMod(base, base))
    if (exponent % 2 === 1) result = timesMod(result, base);
  return result;
}

/** 1 + base + base² + …, with `count` terms. */
export function geometricSumMod(base: number, count: number): number {
  if (base === 1) return reduced(count);
  return timesMod(reduced(powerMod(base, count) - 1), powerMod(base - 1, PRIME - 2));
}

/** The first `count` powers of the base, from its power 0. */
export function powersMod(base: number, count: number): Int32Array {
  const powers = new Int32Array(count);
  for (let at = 0, power = 1; at < count; at++, power = timesMod(power, base)) powers[at] = power;
  return powers;
}
