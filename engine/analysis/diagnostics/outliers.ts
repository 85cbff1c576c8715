// Slices and single entries that fit far worse than the rest.
import { combine, range, sum } from '../../linalg/matrix';
import type { ModelRecord } from '../../model/parameters';
import type { Context } from '../../tensor/source';
import type { Tensor } from '../../tensor/tensor';
import { isDiscrete, median } from '../statistics';
import type { Gauge } from './gauge';
import { type Fit, fitOf, ratioOfScales } from './losses';
import { type Misfit, type SliceSums, sliceSums } from './slices';
import { modelOfSlices, slicesOf, weighingOfSlices } from './subsets';

/** With fewer slices, there is no typical one to compare with. */
export const FEWEST_SLICES = 5;
/** Under a robust loss, a slice is not named for fewer stray entries than this, though the others fit exactly. */
const STRAY_SHARE = 0.2;
/** The modified z-score of Iglewicz and Hoaglin, in median absolute deviations. */
const OUTLYING_DEVIATIONS = 3.5 / 0.6745;
/** Of a slice's loss to the typical one, for each entry and for each unit of signal. */
const OUTLYING_RATIO = { perEntry: 4, perSignal: 2 };
/** The mean loss of fewer entries than this varies too much by chance, so the slice is judged as if it had as many. */
const FEWEST_ENTRIES = 10;

/** Each slice's loss for one observed entry. */
export function meanLosses({ loss, observed }: SliceSums): Float64Array {
  return loss.map((own, i) => own / Math.max(FEWEST_ENTRIES, observed[i]));
}

/**
 * Indices whose loss is far above the typical one, on a logarithmic scale. Noise often grows with the signal, so a
 * slice must also fit worse than the others for its size. The worst comes first.
 */
function outliersAmong(sums: SliceSums, gauge: Gauge): number[] {
  const means = meanLosses(sums);
  const levels = means.filter((mean) => mean > 0).map(Math.log);
  if (levels.length < FEWEST_SLICES) return [];
  const typical = median(levels);
  const spread = median(levels.map((level) => Math.abs(level - typical)));
  const usual = Math.exp(typical + Math.max(Math.log(OUTLYING_RATIO.perEntry), OUTLYING_DEVIATIONS * spread));
  const limit = gauge.mostLoss < Infinity ? Math.max(usual, STRAY_SHARE * gauge.mostLoss) : usual;
  const { loss, size } = sums;
  const signal = gauge.degree === 2 ? size.map((energy, i) => Math.max(0, energy - loss[i])) : size;
  const [allLoss, allSignal] = [sum(loss), sum(signal)];
  // A stray entry's loss is capped, so it cannot keep up with its size.
  const isWorseForItsSize = (i: number) =>
    means[i] > gauge.mostLoss / 2 ||
    loss[i] * (allSignal - signal[i]) >= OUTLYING_RATIO.perSignal * (allLoss - loss[i]) * signal[i];
  return range(0, means.length)
    .filter((i) => means[i] > limit && isWorseForItsSize(i))
    .sort((a, b) => means[b] - means[a]);
}

/** What is left of a slice's loss is rounding, once all but this share of it has been taken away. */
const CANCELLED = 1e-12;

/** Slices with this share of the loss have bent the model, so that the others' losses mean little. */
const OVERWHELMING = 0.9;

/**
 * For each mode. A bad sample raises the loss of every wavelength that it touches, so for CP the other modes are judged
 * without the outliers of the mode that explains most.
 */
async function outlyingSlices(context: Context, tensor: Tensor, record: ModelRecord, fit: Fit): Promise<number[][]> {
  const [{ parameters }, { slices, gauge }] = [record, fit];
  const found = slices.map((sums) => outliersAmong(sums, gauge));
  if (!('weights' in parameters) || found.filter((list) => list.length > 0).length < 2) return found;

  const shares = slices.map(({ loss }, mode) => sum(found[mode].map((i) => loss[i])) / sum(loss));
  const excesses = found.map(({ length }, mode) =>
    length > 0 ? shares[mode] - length / tensor.shape[mode] : -Infinity,
  );
  const lead = excesses.indexOf(Math.max(...excesses));
  if (shares[lead] > OVERWHELMING) return found.map((list, mode) => (mode === lead ? list : []));
  const kept = found[lead].toSorted((a, b) => a - b);
  const source = await (await slicesOf(context, tensor, lead, kept)).open(context, true);
  const { weighing } = await weighingOfSlices(context, { tensor, weights: gauge.weights }, lead, kept);
  const ofKept = { ...record, parameters: modelOfSlices(parameters, lead, kept) };
  const part = await fitOf(context, source, ofKept, weighing?.weights);
  return found.map((list, mode) => {
    if (mode === lead || list.length === 0) return list;
    const rest = sliceSums((name) => {
      const all = slices[mode][name];
      const left = combine(all, name === 'observed' ? -1 : -ratioOfScales(fit, part), part.slices[mode][name]);
      return left.map((own, i) => (own > CANCELLED * all[i] ? own : 0));
    });
    const remaining = new Set(outliersAmong(rest, gauge));
    return list.filter((i) => remaining.has(i));
  });
}

/** An entry's least share of the whole loss, and its least ratio to the mean of the others: 8 standard deviations. */
const SPIKE = { share: 0.01, ratio: 64 };

/**
 * Entries that fit far worse than the others in every slice that they lie in, and than noise that grows with the signal
 * would explain.
 */
function outlyingEntries({ slices, worst, gauge }: Fit): Misfit[] {
  const byChance = Number(isDiscrete(gauge.report));
  const total = sum(slices[0].loss);
  const standsOut = ({ index, loss }: Misfit) =>
    slices.every((sums, mode) => {
      const others = (sums.loss[index[mode]] - loss) / Math.max(1, sums.observed[index[mode]] - 1);
      // A count's deviance is about 1 by chance, however many zeros surround it.
      return loss > SPIKE.ratio * Math.max(others, byChance);
    });
  return worst
    .filter((entry) => entry.loss >= SPIKE.share * total && standsOut(entry))
    .filter(({ value, fitted }) => Math.abs(value - fitted) > Math.abs(fitted) / 2);
}

export interface Misfits {
  /** For each mode, the worst first. */
  outlyingSlices: number[][];
  /** With their values in the data's units. */
  outlyingEntries: Misfit[];
  /** Under a robust loss: how many entries it has set aside, and the worst of them. */
  strays?: { count: number; worst: Misfit[] };
}

/** Each fault is named once: as an entry if it is most of a slice's loss or all that is wrong there, or else as a slice. */
export async function misfitsOf(context: Context, tensor: Tensor, record: ModelRecord, fit: Fit): Promise<Misfits> {
  const { scale, strayFrom } = fit.gauge;
  const inDataUnits = (entry: Misfit) => ({ ...entry, value: entry.value / scale, fitted: entry.fitted / scale });
  if (strayFrom < Infinity)
    return {
      outlyingSlices: await outlyingSlices(context, tensor, record, fit),
      outlyingEntries: [],
      strays: { count: fit.strays, worst: fit.worst.map(inDataUnits) },
    };
  const entries = outlyingEntries(fit);
  const slices = fit.slices.map((sums, mode) => {
    const loss = sums.loss.slice();
    for (const entry of entries) loss[entry.index[mode]] -= entry.loss;
    return { ...sums, loss };
  });
  const isOfOneEntry = (mode: number, at: number) =>
    entries.some(({ index, loss }) => index[mode] === at && loss > fit.slices[mode].loss[at] / 2);
  const found = (await outlyingSlices(context, tensor, record, { ...fit, slices })).map((list, mode) =>
    list.filter((at) => !isOfOneEntry(mode, at)),
  );
  return {
    outlyingSlices: found,
    outlyingEntries: entries
      .filter(({ index }) => !index.some((at, mode) => found[mode].includes(at)))
      .map(inDataUnits),
  };
}
