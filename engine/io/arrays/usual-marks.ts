// Programs write −9999 or 1e20 for a gap and leave no word of it. Such a value repeats, far from all the others.
import type { NumericArray } from '../../backend/backend';
import { tally } from '../../support/tally';
import { theOption } from '../options';
import { short, shortestFloat32 } from './coding';

const PROBES = 4093;
const isUsualMark = (value: number) =>
  /^-999+(\.9+)?$|^-3276[78]$/.test(String(value)) || (Math.abs(value) >= 1e19 && Number.isFinite(value));

/** A warning, if these entries seem to hold one. */
export function undeclaredMarksIn(data: NumericArray): string[] {
  const count = Math.min(PROBES, data.length);
  const probes = new Float64Array(count).map((_, i) => data[Math.floor((i * data.length) / count)]);
  if (!probes.some((value) => value <= -999 || value >= 1e19)) return [];
  const counts = [...tally([...probes].filter(Number.isFinite))].sort(([a], [b]) => Math.abs(b) - Math.abs(a));
  const [[largest, repeats] = [0, 0], [next] = [Infinity]] = counts;
  const value = data instanceof Float32Array ? shortestFloat32(largest) : largest;
  if (repeats < 2 || !isUsualMark(value) || Math.abs(largest) < 3 * Math.abs(next)) return [];
  return [
    `several entries are ${short(value)}, far from the rest; if that stands for no value, give it to ${theOption('missingValue')}`,
  ];
}
