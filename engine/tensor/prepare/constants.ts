// Scaling must not blow up what centring has left of a constant.
import { range } from '../../linalg/matrix';
import { formatIndices } from '../modes';
import type { Tensor } from '../tensor';
import { stridesAmong } from './changes';
import { modeIn } from './labels';
import type { Applied, Work } from './steps';
import { otherModes, sizesAlong } from './totals';

/** Entries that differ by less than this share of their mean differ by rounding alone. */
const ROUNDING = 8 * Number.EPSILON;

/** For each index of a mode, the largest mean that the latest steps took from its entries, if any of them centred. */
function meansTaken({ applied = [], shape }: Tensor, mode: number): Float64Array | undefined {
  const latest = applied.slice(applied.findLastIndex(({ step }) => !['centre', 'mask'].includes(step.step)) + 1);
  const largest = new Float64Array(shape[mode]);
  for (const { step, from, numbers } of latest) {
    if (step.step !== 'centre') continue;
    const stride = stridesAmong(shape, otherModes(from, [modeIn(from, step.mode)]))[mode];
    // Means over the mode itself are taken from all its indices alike.
    const own = new Float64Array(stride > 0 ? shape[mode] : 1);
    numbers!.forEach((mean, at) => {
      const index = stride > 0 ? Math.floor(at / stride) % own.length : 0;
      if (Math.abs(mean) > own[index]) own[index] = Math.abs(mean);
    });
    largest.forEach((most, index) => (largest[index] = Math.max(most, own[index % own.length])));
  }
  return applied.some(({ step }) => step.step === 'centre') ? largest : undefined;
}

/** What scaling divides by: 1 for an index with nothing to scale. The step gets a warning if centring made it so. */
export function* divisorsAlong(tensor: Tensor, mode: number, step: Applied): Work<Float64Array> {
  const [sizes, means] = [yield* sizesAlong(tensor, mode), meansTaken(tensor, mode)];
  const isFlat = (index: number) => sizes[index] <= ROUNDING * (means?.[index] ?? 0);
  const flat = range(0, sizes.length).filter(isFlat);
  if (means && flat.length > 0)
    step.warning = `the data is constant at ${formatIndices(tensor, mode, flat)}, so centring leaves zeros there, which cannot be scaled`;
  return sizes.map((size, index) => (isFlat(index) ? 1 : size || 1));
}
