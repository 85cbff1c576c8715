// Slices and single entries that a model has bent itself to. They fit well, so their errors cannot show them.
import { placeOfLargest, product, range, rowRange, sum, transpose } from '../../linalg/matrix';
import { type CPParameters, factorMatrix, type ModelRecord } from '../../model/parameters';
import type { Report } from '../../model/report';
import { fit } from '../../solve/fit';
import type { FitOptions } from '../../solve/options';
import type { Context, Source } from '../../tensor/source';
import type { Tensor } from '../../tensor/tensor';
import type { Weights } from '../../tensor/weights';
import { projectByLoss } from '../features/by-loss';
import { isExact, median } from '../statistics';
import { type Fit, fitOf, ratioOfScales } from './losses';
import { FEWEST_SLICES, meanLosses } from './outliers';
import type { SliceSums } from './slices';
import { asFactor, modelOfSlices, objectiveSettings, slicesOf, weighingOfSlices, withoutComponent } from './subsets';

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

export type RefitOptions = Pick<FitOptions, 'signal' | 'backend' | 'threads'>;

/** The data of a model, and how it meets them. */
export interface Evidence {
  tensor: Tensor;
  source: Source;
  weights?: Weights;
  fit: Fit;
}

/** A suspect has more than half of a direction, and 3 times the mean leverage or nearly all there can be. */
const LEVERAGE = { least: 0.5, timesMean: 3, nearlyAll: 0.95, all: 0.99 };
const REFITS = { most: 8, entries: 2 ** 25, sweeps: 50, newtonCost: 32 };
/** A miss counts from this multiple of what chance explains, and from these shares of the slice and of its component. */
const MISS = { ratio: 2.5, ofSlice: 1e-3, ofComponent: 0.25 };

const refit = (tensor: Tensor, options: FitOptions) =>
  fit('cp', tensor, options, undefined, { isAside: true, judgesGaps: false });

/** In entries under least squares. Newton steps cost far more for each, and need a sparse tensor's zeros too. */
function costOfRefit({ report }: ModelRecord, { source: { shape, listed, gaps } }: Evidence): number {
  const stored = listed?.entries.values.length ?? product(shape);
  return report.method === 'gcp' ? REFITS.newtonCost * (gaps?.listsObserved ? gaps.observed : product(shape)) : stored;
}

function suspectsIn(leverages: Float64Array, mode: number): Slice[] {
  const directions = Math.round(sum(leverages));
  if (leverages.length < Math.max(FEWEST_SLICES, directions + 2)) return [];
  const high = Math.min(LEVERAGE.nearlyAll, (LEVERAGE.timesMean * directions) / leverages.length);
  return range(0, leverages.length)
    .filter((index) => leverages[index] > Math.max(LEVERAGE.least, high))
    .map((index) => ({ mode, index, leverage: leverages[index] }));
}

interface Components {
  parameters: CPParameters;
  report: Report;
}

/** What can be asked of one slice of a CP model's data. */
class SliceTrial {
  private readonly model: CPParameters;
  private readonly sums: SliceSums;

  constructor(
    private readonly context: Context,
    private readonly record: ModelRecord,
    private readonly evidence: Evidence,
    private readonly slice: Slice,
    private readonly options: RefitOptions,
  ) {
    this.model = record.parameters as CPParameters;
    this.sums = evidence.fit.slices[slice.mode];
  }

  /** The slice's loss once its own loadings have been fitted to these components. */
  private async lossUnder({ parameters: model, report }: Components): Promise<number> {
    const { mode, index } = this.slice;
    const { context, evidence, record } = this;
    const source = await (await slicesOf(context, evidence.tensor, mode, [index])).open(context, true);
    const weights = (await weighingOfSlices(context, evidence, mode, [index])).weighing?.weights;
    const loadings = await projectByLoss(context, source, { parameters: model, report }, mode, weights);
    const parameters = { ...model, factors: model.factors.with(mode, asFactor(loadings)) };
    const own = await fitOf(context, source, { ...record, parameters }, weights);
    return own.slices[mode].loss[0] * ratioOfScales(evidence.fit, own);
  }

  /** Starts from the model as it is. */
  private async modelOfOthers(): Promise<Components> {
    const { mode, index } = this.slice;
    const others = range(0, this.sums.loss.length).filter((other) => other !== index);
    const { parameters, report } = await refit(await slicesOf(this.context, this.evidence.tensor, mode, others), {
      ...objectiveSettings(this.record.report),
      ...(await weighingOfSlices(this.context, this.evidence, mode, others)),
      ...{ init: modelOfSlices(this.model, mode, others), iterations: REFITS.sweeps, ...this.options },
    });
    return { parameters: parameters as CPParameters, report };
  }

  /** Whether the others give it a loss that chance does not explain, or lose a component that only it holds. */
  async isDecisive(): Promise<boolean> {
    const { mode, index, leverage } = this.slice;
    const { loss, observed } = this.sums;
    if (this.sums.size[index] === 0) return false;
    const size = Math.min(this.sums.size[index], this.evidence.fit.gauge.mostLoss * observed[index]);
    const missed = await this.lossUnder(await this.modelOfOthers());
    if (!(missed > MISS.ofSlice * size)) return false;

    const typical = median(meanLosses(this.sums).filter((_, i) => observed[i] > 0));
    const own = Math.max(loss[index], typical * observed[index]);
    const loadings = Math.min(observed[index], sum(this.record.report.shape) - loss.length);
    // The others' noise reaches it through the loadings of its component, the more the less they hold of that.
    if (missed > MISS.ratio * (own + (typical * loadings * leverage) / (1 - leverage))) return true;

    const gain = missed - loss[index];
    // A component that is fitted to noise gains about twice as much as its loadings do one by one.
    if (leverage < LEVERAGE.nearlyAll || gain < (MISS.ratio * 2 * loadings * own) / observed[index]) return false;
    if (this.model.weights.length === 1) return gain > MISS.ofComponent * size;
    const component = placeOfLargest(rowRange(factorMatrix(this.model.factors[mode]), index, 1).data);
    const { report } = this.record;
    const without = await this.lossUnder({
      parameters: withoutComponent(this.model, component),
      report: { ...report, componentRidges: report.componentRidges?.toSpliced(component, 1) },
    });
    return gain > MISS.ofComponent * (without - loss[index]);
  }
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
  options: RefitOptions = {},
): Promise<Influence> {
  const isCP = 'weights' in record.parameters;
  const influence: Influence = { decisive: [], untested: [] };
  // An exact ring or train has no components that a slice could distort.
  if (!isCP && isExact(record.report)) return influence;
  const refits =
    isCP && evidence ? Math.min(REFITS.most, Math.floor(REFITS.entries / costOfRefit(record, evidence))) : 0;
  const suspects = leverages.flatMap(suspectsIn).sort((a, b) => b.leverage - a.leverage);
  for (const [place, slice] of suspects.entries()) {
    if (place >= refits) {
      influence[slice.leverage >= LEVERAGE.all ? 'decisive' : 'untested'].push(slice);
      continue;
    }
    if (await new SliceTrial(context, record, evidence!, slice, options).isDecisive())
      influence.decisive.push({ ...slice, wasLeftOut: true });
  }
  return influence;
}

export interface OwningEntry {
  index: number[];
  component: number;
  /** Of the component's squared norm over the observed entries. */
  share: number;
}

const OWNED_SHARE = 0.75;
/** It bounds the entries that are looked at. */
const LEAST_OBSERVED = 1e-3;

/** The entries of a unit component whose square is at least `least`, given the squares of its loadings. */
function entriesFrom(least: number, squares: Float64Array[]): { index: number[]; square: number }[] {
  let entries = [{ index: [] as number[], square: 1 }];
  for (const own of squares) {
    const large = range(0, own.length).filter((i) => own[i] >= least);
    entries = entries
      .flatMap(({ index, square }) => large.map((i) => ({ index: [...index, i], square: square * own[i] })))
      .filter(({ square }) => square >= least);
  }
  return entries;
}

/** Components that are little more than one entry, in a slice that the others do not predict. */
export async function owningEntries(
  { factors, weights }: CPParameters,
  decisive: readonly Slice[],
  inGaps: readonly number[],
  source?: Source,
): Promise<OwningEntry[]> {
  const columns = factors.map((factor) => transpose(factorMatrix(factor)));
  const found = [];
  for (const component of weights.keys()) {
    const squares = columns.map((all) => rowRange(all, component, 1).data.map((value) => value * value));
    const observed = Math.max(LEAST_OBSERVED, 1 - (inGaps[component] ?? 0));
    // Its largest entry may lie in a gap, so every one that is large enough is looked at.
    for (const { index, square } of entriesFrom(OWNED_SHARE * observed, squares)) {
      if (!decisive.some((slice) => slice.index === index[slice.mode])) continue;
      const isMissing = source?.gaps && Number.isNaN((await source.entries(index.map((at) => Int32Array.of(at))))[0]);
      if (!isMissing) found.push({ index, component, share: square / observed });
    }
  }
  return found;
}
