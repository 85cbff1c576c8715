// Passes of cross interpolation with growing bonds, each judged on a sample, within a budget of calls.
import { sum } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import type { Chain } from '../../model/chain';
import { chainAlgebra } from '../../model/families/chain-algebra';
import { OptionError } from '../../support/errors';
import { formatCount } from '../../support/text';
import { firstProbes } from '../../tensor/computed/source';
import { uniformIndices } from '../../tensor/indices';
import { tupleAt } from '../../tensor/summits';
import type { Checked } from '../alternate';
import { chainGuide, EntrySample } from '../entry-sample';
import type { Problem } from '../problem';
import { climbResidual, RESIDUAL_SEARCH, residualGuide, worstEntries } from '../residual-search';
import { Interpolation, type Point } from './interpolation';

/** Beyond this bond, the passes themselves would take minutes. */
const WIDEST_BOND = 160;
/** A last check draws this share of the first sample in each of its ways, of which there are up to four. */
const CHECK = { shareOfSample: 1 / 2, ways: 4 };

export class CrossSearch {
  best?: Checked;
  /** After each pass. */
  readonly trail: { bond: number; error: number }[] = [];
  private latest?: Chain;
  private readonly interpolation: Interpolation;
  private readonly random: Random;
  private readonly callsBefore: number;
  private readonly draws: number;

  private constructor(
    private readonly problem: Problem,
    public sample: EntrySample,
    private readonly budget: number,
  ) {
    const { source, settings } = problem;
    this.interpolation = new Interpolation(source);
    this.random = new Random(settings.seed, 'cross');
    // The caller's budget also covers the probes that opened the function.
    this.callsBefore = settings.maxCalls ? 0 : (source.calls?.count ?? 0);
    this.draws = Math.ceil(CHECK.shareOfSample * firstProbes(settings.maxCalls).count);
  }

  /** `usualBudget` holds where the caller gives none. */
  static async begin(problem: Problem, usualBudget: number): Promise<CrossSearch> {
    const { count, random } = firstProbes(problem.settings.maxCalls);
    const sample = await EntrySample.draw(problem, problem.source, [], count, random);
    return new CrossSearch(problem, sample, problem.settings.maxCalls ?? usualBudget);
  }

  get bond(): number {
    return this.interpolation.widestBond;
  }

  /** The calls that are left, once the last check has had its own. */
  get spareCalls(): number {
    const { shape, calls, storage, summits } = this.problem.source;
    if (!calls || storage) return Infinity;
    const check =
      RESIDUAL_SEARCH.climbs * RESIDUAL_SEARCH.rounds * sum(shape) + (summits ? CHECK.ways : 2) * this.draws;
    return this.budget - (calls.count - this.callsBefore) - check;
  }

  errorOf(chain: Chain): number {
    return this.sample.relativeError(this.sample.predict(chain));
  }

  /** The root mean square of the entries. */
  get typicalEntry(): number {
    return Math.sqrt(this.sample.squaredDistance(this.sample.values) / sum(this.sample.weights));
  }

  /** Where the latest train is worst, and some anywhere, since the worst can all tell the same. */
  private async newPoints(count: number): Promise<Point[]> {
    const { problem, latest } = this;
    const { shape, summits = [] } = problem.source;
    const drawn = uniformIndices(shape, count, this.random);
    const anywhere = Array.from(drawn[0], (_, j) => tupleAt(drawn, j));
    if (!latest) return [...summits.map(({ index }) => index), ...anywhere].slice(0, count);
    const model = chainAlgebra(latest);
    const [first, ...worst] = worstEntries(
      problem,
      model,
      this.sample,
      summits.length > 0 ? count : Math.ceil(count / 2),
    );
    return [(await climbResidual(problem, model, first, 1)).index, ...worst, ...anywhere].slice(0, count);
  }

  /** Widens the bonds by as much of `growth` as the budget allows. False if that is nothing. */
  async widen(growth: number, floor = 0): Promise<boolean> {
    const { problem, interpolation, trail } = this;
    const { source, settings } = problem;
    const shortfall = (points: number) => interpolation.costWith(points) + sum(source.shape) - this.spareCalls;
    let points = Math.min(WIDEST_BOND - this.bond, Math.max(growth, this.latest ? 1 : (source.summits?.length ?? 1)));
    while (points > 0 && shortfall(points) > 0 && (this.latest || settings.maxCalls)) points--;
    if (points === 0 && !this.latest)
      throw new OptionError(
        'maxCalls',
        `is too few to interpolate this tensor and check the result; allow ${formatCount(Math.ceil(2 * (shortfall(1) + this.budget)))} or more`,
      );
    if (points === 0) return false;
    const chain = (this.latest = await interpolation.pass(await this.newPoints(points), floor));
    const error = this.errorOf(chain);
    problem.record({ iteration: trail.push({ bond: this.bond, error }), relativeError: error, errorIsEstimate: true });
    if (!(this.best && this.best.error <= error)) this.best = { chain, error };
    return true;
  }

  /** The error on a fresh sample, since the one that chose the pivots flatters the train. It becomes the sample. */
  async check(chain: Chain): Promise<number> {
    const { problem } = this;
    const guides = [await residualGuide(problem, chainAlgebra(chain), this.sample)];
    if (problem.source.summits) guides.push(chainGuide(problem, chain));
    this.sample = await EntrySample.draw(problem, problem.source, guides, this.draws, this.random);
    this.best!.error = this.errorOf(this.best!.chain);
    return this.errorOf(chain);
  }
}
