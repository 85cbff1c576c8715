// Passes of cross interpolation with growing bonds and an error estimate for each, within a budget of calls.
import { entryCount, sum } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import type { Chain } from '../../model/chain';
import { chainAlgebra } from '../../model/families/chain-algebra';
import { OptionError } from '../../support/errors';
import { formatCount } from '../../support/text';
import { uniformIndices } from '../../tensor/indices';
import { tupleAt } from '../../tensor/summits';
import type { Problem } from '../problem';
import { climbResidual } from '../terms/residual-search';
import { ErrorEstimator, type ErrorEstimate } from './error-estimator';
import { type Interpolant, Interpolation, type Point } from './interpolation';

/** Beyond this bond, the passes themselves would take minutes. */
const WIDEST_BOND = 160;

export class CrossSearch {
  /** The best interpolation so far, by the cautious error of `ratingOf`. */
  best?: Interpolant & { error: number };
  /** One entry for each pass. */
  readonly history: { bond: number; size: number; error: number }[] = [];
  private latest?: Chain;
  private readonly interpolation: Interpolation;
  private readonly random: Random;
  private uncounted: number;

  /** `budget` is the caller's limit on calls if there is one, and otherwise a default that covers the passes alone. */
  constructor(
    private readonly problem: Problem,
    readonly estimator: ErrorEstimator,
    private readonly budget: number,
  ) {
    const { source, settings } = problem;
    this.interpolation = new Interpolation(source);
    this.random = new Random(settings.seed, 'cross');
    // The caller's budget also covers the calls that were made to open the function.
    this.uncounted = settings.maxCalls ? 0 : this.calls;
  }

  get bond(): number {
    return this.interpolation.widestBond;
  }

  private get calls(): number {
    return this.problem.source.calls?.count ?? 0;
  }

  /** The calls that remain after reserving those of the final check. */
  get spareCalls(): number {
    const { source, settings } = this.problem;
    if (!source.calls || source.storage) return Infinity;
    return this.budget - (this.calls - this.uncounted) - (settings.maxCalls ? this.estimator.cost : 0);
  }

  /** New pivot candidates: the largest residuals, and random points, since the largest may all lie at one feature. */
  private async newPoints(count: number): Promise<Point[]> {
    const { problem, latest, estimator } = this;
    const { shape, summits = [] } = problem.source;
    const drawn = uniformIndices(shape, count, this.random);
    const anywhere = Array.from(drawn[0], (_, j) => tupleAt(drawn, j));
    if (!latest) return [...summits.map(({ index }) => index), ...anywhere].slice(0, count);
    const [first, ...worst] = estimator.worstEntries(latest, estimator.isUneven ? count : Math.ceil(count / 2));
    const { index } = await climbResidual(problem, chainAlgebra(latest), first, 1);
    return [index, ...worst, ...anywhere].slice(0, count);
  }

  /** Widens the bonds by as much of `growth` as the budget allows. False if that is nothing. */
  async widen(growth: number, floor = 0): Promise<boolean> {
    const { problem, interpolation, history, estimator } = this;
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
    const { chain, pivots } = await interpolation.pass(await this.newPoints(points), floor);
    estimator.detectRoughness((this.latest = chain));
    const error = estimator.ratingOf(chain);
    history.push({ bond: this.bond, size: entryCount(chain), error });
    const relativeError = estimator.errorOf(chain);
    // Only a target error accepts a train of any bonds.
    if (settings.targetError) problem.offer({ error: relativeError }, () => chain);
    problem.record({ relativeError, errorIsEstimate: true });
    // Once the function is known to be rough, the best error must be computed again.
    if (this.best && estimator.isRough) this.best.error = estimator.ratingOf(this.best.chain);
    if (!(this.best && this.best.error < error)) this.best = { chain, pivots, error };
    return true;
  }

  /**
   * Runs a step of the estimator. A large residual that it finds in the best train also raises the earlier passes'
   * errors.
   */
  private async estimating<Result>(step: (spareCalls: number) => Promise<Result>): Promise<Result> {
    const [before, { maxCalls }] = [this.calls, this.problem.settings];
    const result = await step(maxCalls ? this.spareCalls : Infinity);
    if (!maxCalls) this.uncounted += this.calls - before;
    const error = (this.best!.error = this.estimator.ratingOf(this.best!.chain));
    for (const pass of this.history) pass.error = Math.max(pass.error, error);
    return result;
  }

  /** Whether the best train is within `goal`, even after test points have searched for large residuals. */
  async isWithin(goal: number): Promise<boolean> {
    if (this.best!.error > goal) return false;
    await this.estimating((spareCalls) => this.estimator.searchResidual(this.best!, spareCalls, goal));
    return this.best!.error <= goal;
  }

  /** Estimates the error of a model that was made from the best train, down to `resolution`. */
  async check(model: Chain, resolution: number): Promise<ErrorEstimate> {
    await this.estimating((spareCalls) => this.estimator.searchResidual(this.best!, spareCalls, resolution));
    return this.estimating((spareCalls) => this.estimator.check(model, this.best!.chain, spareCalls, resolution));
  }
}
