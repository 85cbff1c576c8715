// From the numbers that are stored to those that are meant, for entries that have just been read.
import type { NumericArray } from '../../backend/backend';
import { forward } from '../../tensor/prepare/changes';
import { recode } from '../arrays/coding';
import type { Step } from './recipe';

/** In place. `indexAt` gives an entry's index in a mode. */
export function applyStep(
  step: Exclude<Step, { kind: 'mask' }>,
  values: NumericArray,
  indexAt: (at: number, mode: number) => number,
): void {
  if (step.kind === 'coding') recode(values as Float32Array | Float64Array, step.coding);
  else if (step.kind === 'unsigned') {
    for (let at = 0; at < values.length; at++) if (values[at] < 0) values[at] += step.span;
  } else if (step.kind === 'change') {
    const [change, index] = [forward(step.change), new Array<number>(step.order)];
    for (let at = 0; at < values.length; at++) {
      for (let mode = 0; mode < index.length && step.change.kind !== 'log'; mode++) index[mode] = indexAt(at, mode);
      // Only an error needs the index of a logarithm.
      if (values[at] <= -1) for (let mode = 0; mode < index.length; mode++) index[mode] = indexAt(at, mode);
      if (!Number.isNaN(values[at])) values[at] = change(values[at], index);
    }
  } else {
    const { mode, scales, offsets } = step;
    for (let at = 0; at < values.length; at++) {
      const index = indexAt(at, mode);
      values[at] = values[at] * scales[index] + offsets[index];
    }
  }
}
