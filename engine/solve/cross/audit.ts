// How far an interpolation is from its function. A sample estimates that, and scouts tell what the sample may not see.
import { cumulative, pickIndex } from '../../linalg/discrete';
import { combine, dot, largestMagnitude, placeOfLargest, product, range, sum } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { type Chain, entriesOf } from '../../model/chain';
import { chainAlgebra } from '../../model/families/chain-algebra';
import { firstProbes } from '../../tensor/computed/source';
import { concatenateIndices, distinctIndices, type IndexColumns, pickIndices } from '../../tensor/indices';
import type { Coordinates } from '../../tensor/sparse/coordinates';
import { aroundSummits, type Summit, tupleAt } from '../../tensor/summits';
import type { Problem } from '../problem';
import { EntrySample, type Guide } from '../terms/entry-sample';
import { exactError } from '../terms/exact';
import { climbResidual, RESIDUAL_SEARCH, worstEntries } from '../terms/residual-search';
import { squaredNorms } from './distance';
import { type Interpolant, type Point, ROUNDING } from './interpolation';
import { Scouts } from './scouts';
import { trainGuide } from './train-guide';

/** A check draws this share of the first sample in each of its ways, of which there are up to four. */
const CHECK = { shareOfSample: 1 / 2, ways: 4, mostDraws: 2 ** 15 };
/** A rough function gets more of them, and a tight budget as few as a share of the draws. */
const SCOUTS = { fewest: 1280, shareOfCalls: 1 / 4, most: 2 ** 14, shareOfDraws: 1 / 2 };
const HEAVY_POINTS = 256;
const MOST_SUSPECTS = 2 ** 12;
/**
 * A smooth function can be missed by far more than usual too, at a corner. But that miss is not `gross`, holds no share
 * of the error, and is not surrounded by entries that are exact.
 */
const ROUGH = { negligible: 0.01, overGoal: 30, contrast: 100, sureContrast: 1e8, gross: 0.1, shareOfGoal: 0.1 };
/** N draws most likely meet any region that holds more than this many Nths of the tensor. */
const UNSEEN_DRAWS = 3;

export interface Verdict {
  error: number;
  /** What misses as large as the worst known one could add, in places too rare for the sample. 0 for a smooth function. */
  unseen: number;
}

function joined(a: Coordinates, b: Coordinates): Coordinates {
  const values = new Float64Array(a.values.length + b.values.length);
  values.set(a.values);
  values.set(b.values, a.values.length);
  return { indices: concatenateIndices([a.indices, b.indices]), values };
}

const picked = ({ indices, values }: Coordinates, positions: Int32Array): Coordinates => ({
  indices: pickIndices(indices, positions),
  values: Float64Array.from(positions, (j) => values[j]),
});

const largestFirst = (values: Float64Array): number[] => [...values.keys()].sort((a, b) => values[b] - values[a]);

export class Audit {
  /** Whether an interpolation has been far worse at some entries than at most, as happens at jumps and kinks. */
  isRough = false;
  /** Those at which an interpolation has been worst. */
  private suspects: Coordinates;
  private scouted?: { chain: Chain; summit: Summit };
  private readonly random: Random;
  private readonly draws: number;

  private constructor(
    private readonly problem: Problem,
    public sample: EntrySample,
  ) {
    this.suspects = sample;
    this.random = new Random(problem.settings.seed, 'audit');
    this.draws = Math.ceil(CHECK.shareOfSample * firstProbes(problem.settings.maxCalls).count);
  }

  static async begin(problem: Problem): Promise<Audit> {
    const { count, random } = firstProbes(problem.settings.maxCalls);
    return new Audit(problem, await EntrySample.draw(problem, problem.source, [], count, random));
  }

  /** The calls that the first scouts and the least check can take. */
  get cost(): number {
    const { shape } = this.problem.source;
    const ways = this.isUneven ? CHECK.ways : CHECK.ways - 1;
    return RESIDUAL_SEARCH.climbs * RESIDUAL_SEARCH.rounds * sum(shape) + (ways + SCOUTS.shareOfDraws) * this.draws;
  }

  errorOf(chain: Chain): number {
    return this.sample.relativeError(this.sample.predict(chain));
  }

  /** The root mean square of the entries. */
  get typicalEntry(): number {
    return Math.sqrt(this.sample.squaredDistance(this.sample.values) / sum(this.sample.weights));
  }

  /** The size of the entries that hold the norm. */
  private get height(): number {
    const { sample } = this;
    const squares = sample.values.map((value) => value * value);
    return Math.sqrt(sample.squaredDistance(squares) / sample.squaredDistance(sample.values)) || 0;
  }

  /** Each as a share of the function's height, or of its own entry if that is more. */
  private missesOf(chain: Chain, { indices, values }: Coordinates): Float64Array {
    const { height } = this;
    const residuals = combine(values, -1, entriesOf(this.problem.kernels, chain, indices));
    return residuals.map((residual, j) => Math.abs(residual) / Math.max(height, Math.abs(values[j])) || 0);
  }

  /** Whether uniform draws can miss what matters. */
  get isUneven(): boolean {
    return this.isRough || this.problem.source.summits !== undefined;
  }

  private worstMiss(chain: Chain): number {
    return largestMagnitude(this.missesOf(chain, this.suspects));
  }

  /** The error that a check could vouch for. A slope that is missed beside a peak can be as wide as the peak itself. */
  ratingOf(chain: Chain): number {
    if (!this.isUneven) return this.errorOf(chain);
    const share = this.problem.source.summits ? 1 : UNSEEN_DRAWS / CHECK.mostDraws;
    return Math.hypot(this.errorOf(chain), this.worstMiss(chain) * Math.sqrt(share));
  }

  /** The known entries that the chain misses by most, first. */
  worstEntries(chain: Chain, count: number): number[][] {
    if (!this.isUneven) return worstEntries(this.problem, chainAlgebra(chain), this.sample, count);
    const worst = largestFirst(this.missesOf(chain, this.suspects)).slice(0, count);
    return worst.map((j) => tupleAt(this.suspects.indices, j));
  }

  /** The median, among the entries that are not next to nothing. */
  private usualMiss(misses: Float64Array, { values }: Coordinates): number {
    const least = ROUGH.negligible * this.height;
    const counted = misses.filter((_, j) => Math.abs(values[j]) > least).sort();
    return Math.max(ROUNDING, counted[counted.length >> 1] ?? 0);
  }

  /** Sees whether the train is exact at most of these entries, and far off at others. */
  notice(chain: Chain, fresh: Coordinates = this.sample): void {
    const misses = this.missesOf(chain, fresh);
    this.isRough ||= largestMagnitude(misses) > ROUGH.sureContrast * this.usualMiss(misses, fresh);
  }

  /** Keeps the entries that the train misses by most. */
  private remember(chain: Chain, fresh: Coordinates): void {
    this.notice(chain, fresh);
    const all = joined(fresh, this.suspects);
    const distinct = picked(all, distinctIndices(all.indices).firsts);
    const order = Int32Array.from(largestFirst(this.missesOf(chain, distinct)).slice(0, MOST_SUSPECTS));
    this.suspects = picked(distinct, order);
  }

  /** Where the function is large: its peaks, and entries of the sample by their share of its norm. */
  private heavyPoints(): Point[] {
    const { indices, values, weights } = this.sample;
    const shares = cumulative(values.map((value, j) => weights[j] * value * value));
    const peaks = (this.problem.source.summits ?? []).map(({ index }) => index);
    return range(0, HEAVY_POINTS).map((j) =>
      j % 2 && peaks.length > 0
        ? peaks[(j >> 1) % peaks.length]
        : tupleAt(indices, pickIndex(shares, this.random.uniform())),
    );
  }

  private async send({ chain, pivots }: Interpolant, count: number): Promise<Coordinates> {
    const { kernels, source } = this.problem;
    const modelAt = (at: IndexColumns) => entriesOf(kernels, chain, at);
    const indices = new Scouts(source.shape, this.random).mixed(modelAt, pivots, this.heavyPoints(), count);
    return { indices, values: await source.entries(indices) };
  }

  /** The error that lies around a summit of the residual, if that is the product of its fibers. */
  private errorAround({ fibers }: Summit): number {
    const widths = fibers.map((fiber) => dot(fiber, fiber) / largestMagnitude(fiber) ** 2 || 1);
    const { sample } = this;
    return largestMagnitude(fibers.at(-1)!) * Math.sqrt(product(widths) / sample.squaredDistance(sample.values));
  }

  /** Looks for what the interpolation misses. It takes at most `spareCalls` beyond its share of `cost`. */
  async scout(interpolant: Interpolant, spareCalls: number, goal: number): Promise<void> {
    const { problem } = this;
    const { chain } = interpolant;
    if (this.scouted?.chain === chain) return;
    const calls = problem.source.calls?.count ?? 0;
    const wanted = this.isRough ? Math.max(2 * SCOUTS.fewest, SCOUTS.shareOfCalls * calls) : SCOUTS.fewest;
    const count = Math.min(wanted, SCOUTS.most, SCOUTS.shareOfDraws * this.draws + Math.max(0, spareCalls / 2));
    const scouts = await this.send(interpolant, Math.ceil(count));
    const found = joined(scouts, this.sample);
    const misses = this.missesOf(chain, found);
    const start = tupleAt(found.indices, placeOfLargest(misses));
    const summit = await climbResidual(problem, chainAlgebra(chain), start, RESIDUAL_SEARCH.rounds);
    this.scouted = { chain, summit };
    this.remember(chain, found);
    const worst = largestMagnitude(misses);
    const matters = Math.max(goal, this.errorOf(chain));
    const isWeighty = worst > ROUGH.gross || this.errorAround(summit) > ROUGH.shareOfGoal * matters;
    const standsOut = worst > Math.max(ROUGH.overGoal * matters, ROUGH.contrast * this.usualMiss(misses, found));
    this.isRough ||= isWeighty && standsOut;
  }

  /**
   * The error of a model that was made from the interpolation, on a fresh sample, since the one that chose the pivots
   * flatters it. The sample is as large as it takes to bring `unseen` down to `resolution`, if the calls allow that.
   */
  async check(model: Chain, train: Chain, spareCalls: number, resolution: number): Promise<Verdict> {
    const { problem, scouted } = this;
    const { source } = problem;
    const [start] = worstEntries(problem, chainAlgebra(model), this.sample, 1);
    const summits = [await climbResidual(problem, chainAlgebra(model), start, RESIDUAL_SEARCH.rounds), scouted!.summit];
    const guides: Guide[] = [async (count, random) => [aroundSummits(summits, count, random)]];
    if (this.isUneven) guides.push(trainGuide(problem, train));
    const wanted = this.isRough ? Math.ceil(UNSEEN_DRAWS * (this.worstMiss(train) / resolution) ** 2) : 0;
    const most = Math.min(CHECK.mostDraws, this.draws + Math.floor(spareCalls / CHECK.ways));
    const draws = Math.max(this.draws, Math.min(wanted, most));
    this.sample = await EntrySample.draw(problem, source, guides, draws, this.random);
    this.remember(train, this.sample);
    if (source.energy !== undefined) return { error: await exactError(problem, model), unseen: 0 };
    const unseen = this.isRough ? this.worstMiss(train) * Math.sqrt(UNSEEN_DRAWS / draws) : 0;
    return { error: await this.estimate(model, train), unseen };
  }

  /** What the model loses of the train is known exactly, however rare its places, so the sample need only tell the rest. */
  private async estimate(model: Chain, train: Chain): Promise<number> {
    const { sample } = this;
    const [ofModel, ofTrain] = [sample.predict(model), sample.predict(train)];
    const [plain, missed] = [ofModel, ofTrain].map((predicted) => sample.squaredDistance(sample.values, predicted));
    const { first, gap } = await squaredNorms(this.problem, train, model);
    const energy = sample.squaredDistance(sample.values);
    if (missed > Math.min(energy / 4, 1.2 * plain)) return sample.relativeError(ofModel);
    const residual = plain - sample.squaredDistance(ofTrain, ofModel) + gap;
    const least = (Math.sqrt(gap) - Math.sqrt(missed)) ** 2;
    return Math.sqrt(Math.max(least, residual) / (first * (energy / sample.squaredDistance(ofTrain) || 1))) || 0;
  }
}
