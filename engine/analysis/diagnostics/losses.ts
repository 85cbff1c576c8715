// A model's misfit to each slice, by the loss that it was fitted with.
import { sum } from '../../linalg/matrix';
import { algebraOf } from '../../model/families';
import type { CPParameters, ModelRecord } from '../../model/parameters';
import { relativeError } from '../../model/unfolded';
import type { Context, Source } from '../../tensor/source';
import { sliceDeviances } from './deviances';
import { type Losses, sliceErrors } from './slices';

export interface Fit extends Losses {
  relativeError: number;
  /** What the values behind these losses were multiplied by. */
  scale: number;
}

export async function fitOf(context: Context, source: Source, record: ModelRecord): Promise<Fit> {
  const squares = await sliceErrors(context, source, algebraOf(record).times(source.scale));
  const error = relativeError(sum(squares.slices[0].loss), sum(squares.slices[0].size));
  if (!record.report.loss) return { ...squares, relativeError: error, scale: source.scale };
  const { slices, worst } = await sliceDeviances(context, source, record.parameters as CPParameters);
  const counted = slices.map((sums, mode) => ({ ...sums, observed: squares.slices[mode].observed }));
  return { slices: counted, worst, relativeError: error, scale: 1 };
}
