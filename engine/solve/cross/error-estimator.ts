// Estimates an interpolation's error from a random sample, and tries test points where a sample would miss the error.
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
import { TestPoints } from './test-points';
import { trainGuide } from './train-guide';

/** A check draws from up to four distributions (`ways`), and from each this share of the first sample's size. */
const CHECK = { shareOfSample: 1 / 2, ways: 4, mostDraws: 2 ** 15 };
/**
 * How many test points to try. A rough function gets more, and a tight budget as few as `shareOfDraws` of the draws.
 */
const TEST_POINTS = { fewest: 1280, shareOfCalls: 1 / 4, most: 2 ** 14, shareOfDraws: 1 / 2 };
const HEAVY_POINTS = 256;
const MOST_WORST_KNOWN = 2 ** 12;
/**
 * Thresholds for calling a function rough. A smooth one can also have an outlying residual, at a corner, but that is
 * not `gross`, adds little to the error, and is not surrounded by exact entries.
 */
const ROUGH = { negligible: 0.01, overGoal: 30, contrast: 100, sureContrast: 1e8, gross: 0.1, shareOfGoal: 0.1 };
/** The rule of three: N uniform draws hit a region that holds 3 / N of the tensor with probability 95%. */
const UNSEEN_DRAWS = 3;

export interface ErrorEstimate {
  error: number;
  /**
   * The error that residuals as large as the worst known one could add in regions that the sample missed. It is 0 for a
   * smooth function.
   */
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

export class ErrorEstimator {
  /** Whether an interpolation has been far worse at some entries than at most, as happens at jumps and kinks. */
  isRough = false;
  /** The entries with the largest residuals so far. */
  private worstKnown: Coordinates;
  private searched?: { chain: Chain; summit: Summit };
  private readonly random: Random;
  private readonly draws: number;

  private constructor(
    private readonly problem: Problem,
    public sample: EntrySample,
  ) {
    this.worstKnown = sample;
    this.random = new Random(problem.settings.seed, 'audit');
    this.draws = Math.ceil(CHECK.shareOfSample * firstProbes(problem.settings.maxCalls).count);
  }

  static async begin(problem: Problem): Promise<ErrorEstimator> {
    const { count, random } = firstProbes(problem.settings.maxCalls);
    return new ErrorEstimator(problem, await EntrySample.draw(problem, problem.source, [], count, random));
  }

  /** The function calls to reserve for the first test points and the smallest check. */
  get cost(): number {
    const { shape } = this.problem.source;
    const ways = this.isUneven ? CHECK.ways : CHECK.ways - 1;
    return (
      RESIDUAL_SEARCH.climbs * RESIDUAL_SEARCH.rounds * sum(shape) + (ways + TEST_POINTS.shareOfDraws) * this.draws
    );
  }

  errorOf(chain: Chain): number {
    return this.sample.relativeError(this.sample.predict(chain));
  }

  /** The root mean square of the entries. */
  get typicalEntry(): number {
    return Math.sqrt(this.sample.squaredDistance(this.sample.values) / sum(this.sample.weights));
  }

  /** The magnitude of the entries that dominate the norm: √(Σx⁴ / Σx²). */
  private get height(): number {
    const { sample } = this;
    const squares = sample.values.map((value) => value * value);
    return Math.sqrt(sample.squaredDistance(squares) / sample.squaredDistance(sample.values)) || 0;
  }

  /** The absolute residuals, each divided by `height` or by its own entry, whichever is larger. */
  private residualsOf(chain: Chain, { indices, values }: Coordinates): Float64Array {
    const { height } = this;
    const residuals = combine(values, -1, entriesOf(this.problem.kernels, chain, indices));
    return residuals.map((residual, j) => Math.abs(residual) / Math.max(height, Math.abs(values[j])) || 0);
  }

  /** Whether the function is rough or has narrow peaks, so that a uniform sample can miss its error. */
  get isUneven(): boolean {
    return this.isRough || this.problem.source.summits !== undefined;
  }

  private worstResidual(chain: Chain): number {
    return largestMagnitude(this.residualsOf(chain, this.worstKnown));
  }

  /**
   * A cautious error, which adds an allowance for the largest known residual. Beside a peak, that residual can cover a
   * region as wide as the peak, so it counts in full.
   */
  ratingOf(chain: Chain): number {
    if (!this.isUneven) return this.errorOf(chain);
    const share = this.problem.source.summits ? 1 : UNSEEN_DRAWS / CHECK.mostDraws;
    return Math.hypot(this.errorOf(chain), this.worstResidual(chain) * Math.sqrt(share));
  }

  /** The known entries with the largest residuals, in descending order. */
  worstEntries(chain: Chain, count: number): number[][] {
    if (!this.isUneven) return worstEntries(this.problem, chainAlgebra(chain), this.sample, count);
    const worst = largestFirst(this.residualsOf(chain, this.worstKnown)).slice(0, count);
    return worst.map((j) => tupleAt(this.worstKnown.indices, j));
  }

  /** The median residual, among the entries that are not negligible. */
  private medianResidual(misses: Float64Array, { values }: Coordinates): number {
    const least = ROUGH.negligible * this.height;
    const counted = misses.filter((_, j) => Math.abs(values[j]) > least).sort();
    return Math.max(ROUNDING, counted[counted.length >> 1] ?? 0);
  }

  /** Marks the function as rough if the train is exact at most of these entries and far off at others. */
  detectRoughness(chain: Chain, fresh: Coordinates = this.sample): void {
    const misses = this.residualsOf(chain, fresh);
    this.isRough ||= largestMagnitude(misses) > ROUGH.sureContrast * this.medianResidual(misses, fresh);
  }

  /** Keeps the entries with the largest residuals. */
  private remember(chain: Chain, fresh: Coordinates): void {
    this.detectRoughness(chain, fresh);
    const all = joined(fresh, this.worstKnown);
    const distinct = picked(all, distinctIndices(all.indices).firsts);
    const order = Int32Array.from(largestFirst(this.residualsOf(chain, distinct)).slice(0, MOST_WORST_KNOWN));
    this.worstKnown = picked(distinct, order);
  }

  /** Points where the function is large: its local maxima, and sampled entries drawn by their squares. */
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

  private async drawTestPoints({ chain, pivots }: Interpolant, count: number): Promise<Coordinates> {
    const { kernels, source } = this.problem;
    const modelAt = (at: IndexColumns) => entriesOf(kernels, chain, at);
    const indices = new TestPoints(source.shape, this.random).mixed(modelAt, pivots, this.heavyPoints(), count);
    return { indices, values: await source.entries(indices) };
  }

  /** The relative error around a local maximum of the residual, if the residual has rank 1 there. */
  private errorAround({ fibers }: Summit): number {
    const widths = fibers.map((fiber) => dot(fiber, fiber) / largestMagnitude(fiber) ** 2 || 1);
    const { sample } = this;
    return largestMagnitude(fibers.at(-1)!) * Math.sqrt(product(widths) / sample.squaredDistance(sample.values));
  }

  /** Searches for large residuals. It makes at most `spareCalls` calls beyond those that `cost` reserves. */
  async searchResidual(interpolant: Interpolant, spareCalls: number, goal: number): Promise<void> {
    const { problem } = this;
    const { chain } = interpolant;
    if (this.searched?.chain === chain) return;
    const calls = problem.source.calls?.count ?? 0;
    const wanted = this.isRough
      ? Math.max(2 * TEST_POINTS.fewest, TEST_POINTS.shareOfCalls * calls)
      : TEST_POINTS.fewest;
    const count = Math.min(
      wanted,
      TEST_POINTS.most,
      TEST_POINTS.shareOfDraws * this.draws + Math.max(0, spareCalls / 2),
    );
    const tested = await this.drawTestPoints(interpolant, Math.ceil(count));
    const found = joined(tested, this.sample);
    const misses = this.residualsOf(chain, found);
    const start = tupleAt(found.indices, placeOfLargest(misses));
    const summit = await climbResidual(problem, chainAlgebra(chain), start, RESIDUAL_SEARCH.rounds);
    this.searched = { chain, summit };
    this.remember(chain, found);
    const worst = largestMagnitude(misses);
    const matters = Math.max(goal, this.errorOf(chain));
    const isWeighty = worst > ROUGH.gross || this.errorAround(summit) > ROUGH.shareOfGoal * matters;
    const standsOut = worst > Math.max(ROUGH.overGoal * matters, ROUGH.contrast * this.medianResidual(misses, found));
    this.isRough ||= isWeighty && standsOut;
  }

  /**
   * Estimates the model's error on a fresh sample, since the sample that chose the pivots is biased low. The sample
   * grows until `unseen` is below `resolution`, as far as the calls allow.
   */
  async check(model: Chain, train: Chain, spareCalls: number, resolution: number): Promise<ErrorEstimate> {
    const { problem, searched } = this;
    const { source } = problem;
    const [start] = worstEntries(problem, chainAlgebra(model), this.sample, 1);
    const summits = [
      await climbResidual(problem, chainAlgebra(model), start, RESIDUAL_SEARCH.rounds),
      searched!.summit,
    ];
    const guides: Guide[] = [async (count, random) => [aroundSummits(summits, count, random)]];
    if (this.isUneven) guides.push(trainGuide(problem, train));
    const wanted = this.isRough ? Math.ceil(UNSEEN_DRAWS * (this.worstResidual(train) / resolution) ** 2) : 0;
    const most = Math.min(CHECK.mostDraws, this.draws + Math.floor(spareCalls / CHECK.ways));
    const draws = Math.max(this.draws, Math.min(wanted, most));
    this.sample = await EntrySample.draw(problem, source, guides, draws, this.random);
    this.remember(train, this.sample);
    if (source.energy !== undefined) return { error: await exactError(problem, model), unseen: 0 };
    const unseen = this.isRough ? this.worstResidual(train) * Math.sqrt(UNSEEN_DRAWS / draws) : 0;
    return { error: await this.estimate(model, train), unseen };
  }

  /** Uses the train as a control variate: its distance from the model is exact, and only the rest is sampled. */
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
