// Every diagnostic of one model that takes no further fit.
import { product, sum } from '../../linalg/matrix';
import { algebraOf } from '../../model/families';
import type { CPParameters, ModelRecord } from '../../model/parameters';
import { relativeError } from '../../model/unfolded';
import type { Context, Source } from '../../tensor/source';
import { ANALYSES } from '../analyses';
import { EXACT_ERROR } from '../statistics';
import { sliceDeviances } from './deviances';
import type { Degeneracy } from './factor-match';
import { leverageOf, outliersAmong, sliceErrors } from './slices';
import type { SplitHalf } from './split-half';

/** One number for each index of a mode. */
export interface SliceDiagnostics {
  /** Each slice's share of the squared error, or of a Poisson model's deviance. Null without the data. */
  error: Float64Array | null;
  /** From 0 to 1: how far the slice alone decides the model. */
  leverage: Float64Array;
  /** The indices whose error is far above the others, worst first. */
  outliers: number[];
}

/** Null stands for what needs the data, or has no meaning for this kind of model. */
export interface Measures {
  relativeError: number | null;
  /** Of a Poisson model. */
  deviance?: number;
  /** How many entries are not missing. */
  observed: number | null;
  coreConsistency: number | null;
  degeneracy: Degeneracy | null;
  splitHalf: SplitHalf | null;
  slices: SliceDiagnostics[];
}

export function observedIn({ gaps, shape }: Source): number {
  return gaps?.observed ?? product(shape);
}

export async function measure(context: Context, record: ModelRecord, source?: Source): Promise<Measures> {
  const { kernels, pacer } = context;
  const model = algebraOf(record);
  const errors = source && (await sliceErrors(context, source, model.times(source.scale)));
  const total = errors ? sum(errors.squares[0]) : 0;
  const error = errors ? relativeError(total, errors.energy) : null;

  const isOfCounts = record.report.loss !== undefined;
  const deviances =
    source && isOfCounts ? await sliceDeviances(context, source, record.parameters as CPParameters) : undefined;
  const losses = deviances ?? errors?.squares;
  const loss = losses ? sum(losses[0]) : 0;

  const slices = [];
  for (const mode of record.modes.shape.keys()) {
    const shares = losses?.[mode].map((part) => (loss > 0 ? part / loss : 0)) ?? null;
    slices.push({
      error: shares,
      // Without the weights, a faint component is not taken for rounding.
      leverage: leverageOf(kernels, model.rowsOf(mode)),
      outliers: shares && error! >= EXACT_ERROR ? outliersAmong(shares) : [],
    });
    await pacer.pause();
  }
  return {
    relativeError: error,
    observed: source ? observedIn(source) : null,
    ...(deviances && { deviance: loss }),
    // Core consistency is a matter of least squares.
    ...(await ANALYSES[record.report.model].components(context, record.parameters, isOfCounts ? undefined : source)),
    splitHalf: null,
    slices,
  };
}
