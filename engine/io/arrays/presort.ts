import type { Pacer } from '../../support/pacer';
import { type Coordinates, sortByMode } from '../../tensor/sparse/coordinates';

const PROBES = 1024;

/** A wrong guess costs only responsiveness, since whatever takes the entries next checks their order in full. */
function seemsSorted({ indices, values }: Coordinates): boolean {
  const step = Math.ceil(values.length / PROBES);
  for (let j = step; j < values.length; j += step) {
    for (const before of [j - 1, j - step]) {
      const deciding = indices.find((column) => column[before] !== column[j]);
      if (deciding && deciding[before] > deciding[j]) return false;
    }
  }
  return true;
}

/** Does the sorting that a sparse tensor would do in one go, with a pause after each mode. */
export async function presorted(entries: Coordinates, shape: readonly number[], pacer: Pacer): Promise<Coordinates> {
  await pacer.pause();
  if (seemsSorted(entries)) return entries;
  for (let mode = shape.length - 1; mode >= 0; mode--) {
    entries = sortByMode(entries, mode, shape[mode]);
    await pacer.pause();
  }
  return entries;
}
