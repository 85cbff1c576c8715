// Slices and single entries that a model has bent itself to. They fit well, so their errors cannot show them.
import { placeOfLargest, product, range, rowRange, sum, transpose } from '../../linalg/matrix';
import { type CPParameters, factorMatrix, type ModelRecord } from '../../model/parameters';
import { fit } from '../../solve/fit';
import type { FitOptions } from '../../solve/options';
import type { Context, Source } from '../../tensor/source';
import type { Tensor } from '../../tensor/tensor';
import { EXACT_ERROR, median } from '../statistics';
import type { Fit } from './losses';
import { FEWEST_SLICES, meanLosses } from './outliers';
import { modelOfSlices, objectiveSettings, slicesOf } from './subsets';

export interface Slice {
  mode: number;
  index: number;
  leverage: number;
}

export interface DecisiveSlice extends Slice {
  /** Whether a model of the other slices was fitted to show it. */
  wasLeftOut?: boolean;
}

export interface Influence {
  decisive: DecisiveSlice[];
  /** Slices of high leverage that were not put to the test. */
  untested: Slice[];
}

/** The data of a model, and how it meets them. */
export interface Evidence {
  tensor: Tensor;
  source: Source;
  fit: Fit;
}

/** A suspect has more than half of a direction, and 3 times the mean leverage or nearly all there can be. */
const LEVERAGE = { least: 0.5, timesMean: 3, nearlyAll: 0.95, all: 0.99 };
const REFITS = { most: 8, entries: 2 ** 25, sweeps: 50 };
/** How far a slice's loss must exceed what chance explains, and the least share of the slice's size that counts. */
const MISS = { ratio: 2.5, share: 1e-3 };

function suspectsIn(leverages: Float64Array, mode: number): Slice[] {
  const directions = Math.round(sum(leverages));
  if (leverages.length < Math.max(FEWEST_SLICES, directions + 2)) return [];
  const high = Math.min(LEVERAGE.nearlyAll, (LEVERAGE.timesMean * directions) / leverages.length);
  return range(0, leverages.length)
    .filter((index) => leverages[index] > Math.max(LEVERAGE.least, high))
    .map((index) => ({ mode, index, leverage: leverages[index] }));
}

/** Fits the other slices, from the model as it is, and then only the loadings of this one. */
async function lossLeftOut(
  context: Context,
  { parameters, report }: ModelRecord,
  { tensor, fit: { slices } }: Evidence,
  { mode, index }: Slice,
  signal?: AbortSignal,
): Promise<number> {
  const others = range(0, tensor.shape[mode]).filter((other) => other !== index);
  const rest = await fit('cp', await slicesOf(context, tensor, mode, others), {
    ...objectiveSettings(report),
    init: modelOfSlices(parameters as CPParameters, mode, others),
    iterations: REFITS.sweeps,
    signal,
  });
  const { rank, seed, loss, nonnegative, nonnegativeModes } = report;
  const projection: FitOptions = {
    ...{ rank, seed, loss, signal },
    ...((nonnegative || nonnegativeModes?.includes(mode)) && { nonnegative: true }),
    init: modelOfSlices(rest.parameters as CPParameters, mode, [0]),
    fixedModes: range(0, tensor.shape.length).filter((other) => other !== mode),
  };
  const { deviance, relativeError } = (await fit('cp', await slicesOf(context, tensor, mode, [index]), projection))
    .report;
  return deviance ?? relativeError ** 2 * slices[mode].size[index];
}

/**
 * What a sound slice loses when it is left out: its own noise, and that of the others in the loadings of its
 * component, which grows with its leverage. From `nearlyAll` on, the others hardly hold that component, which is no excuse.
 */
function lossByChance({ slices }: Fit, { mode, index, leverage }: Slice): number {
  const { loss, observed } = slices[mode];
  const typical = median(meanLosses(slices[mode]).filter((_, i) => observed[i] > 0));
  const loadings = sum(slices.map((sums, other) => (other === mode ? 0 : sums.loss.length)));
  const capped = Math.min(leverage, LEVERAGE.nearlyAll);
  const borrowed = (Math.min(loadings, observed[index]) * capped) / (1 - capped);
  return Math.max(loss[index], typical * observed[index]) + typical * borrowed;
}

/**
 * A strong sample has high leverage too, but the others predict it. So each suspect of a CP model is left out in turn.
 * Where that cannot be done, only a slice that has a direction all to itself counts.
 */
export async function influenceOf(
  context: Context,
  record: ModelRecord,
  leverages: Float64Array[],
  evidence?: Evidence,
  signal?: AbortSignal,
): Promise<Influence> {
  const isCP = 'weights' in record.parameters;
  const influence: Influence = { decisive: [], untested: [] };
  // An exact ring or train has no components that a slice could distort.
  if (!isCP && record.report.relativeError < EXACT_ERROR) return influence;
  const entries = evidence?.source.listed?.entries.values.length ?? product(record.report.shape);
  const refits = isCP && evidence ? Math.min(REFITS.most, Math.floor(REFITS.entries / entries)) : 0;
  const suspects = leverages.flatMap(suspectsIn).sort((a, b) => b.leverage - a.leverage);
  for (const [place, slice] of suspects.entries()) {
    if (place >= refits) {
      influence[slice.leverage >= LEVERAGE.all ? 'decisive' : 'untested'].push(slice);
      continue;
    }
    const { size } = evidence!.fit.slices[slice.mode];
    if (size[slice.index] === 0) continue;
    const missed = await lossLeftOut(context, record, evidence!, slice, signal);
    if (missed > Math.max(MISS.ratio * lossByChance(evidence!.fit, slice), MISS.share * size[slice.index]))
      influence.decisive.push({ ...slice, wasLeftOut: true });
  }
  return influence;
}

export interface OwningEntry {
  index: number[];
  component: number;
  /** Of the component's squared norm. */
  share: number;
}

const OWNED_SHARE = 0.75;

/** Components that are little more than one entry, in a slice that the others do not predict. */
export function owningEntries({ factors, weights }: CPParameters, decisive: readonly Slice[]): OwningEntry[] {
  const columns = factors.map((factor) => transpose(factorMatrix(factor)));
  return range(0, weights.length).flatMap((component) => {
    const squares = columns.map((all) => rowRange(all, component, 1).data.map((value) => value * value));
    const index = squares.map(placeOfLargest);
    const share = product(squares.map((own, mode) => own[index[mode]]));
    const isUnsupported = decisive.some((slice) => slice.index === index[slice.mode]);
    return share >= OWNED_SHARE && isUnsupported ? { index, component, share } : [];
  });
}
