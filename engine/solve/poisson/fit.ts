// Poisson CP by multiplicative updates (CP-APR, Chi and Kolda 2012), with momentum in the logarithms of the factors.
import { type Matrix, product, sum } from '../../linalg/matrix';
import { type Chain, designModes, innerProduct } from '../../model/chain';
import { relativeError } from '../../model/unfolded';
import { type Context, fiberCost, inChunks, type Source } from '../../tensor/source';
import { contractTree, LISTED_ENTRY_COST } from '../../tensor/sparse/source';
import { iterate, type Method, type Step } from '../driver/iterate';
import { PATIENCE } from '../driver/stopping';
import { positiveStart, raisedToFloor } from '../gcp/start';
import { unusualWarning } from '../losses/measure';
import { poisson } from '../losses/poisson';
import type { Problem } from '../problem';
import type { Outcome, Score } from '../results';
import { type Counts, countsOf, relativeDeviance } from './counts';

const MOMENTUM = { first: 0.5, approach: 0.15, most: 0.97, retreat: 0.7, longestStep: 4 };
/** A loading of 0 could never grow again, so none falls below this share of its column's mean. */
const FLOOR = 1e-14;

/** A model, with what its quotients along one mode's tree tell. */
interface Point {
  chain: Chain;
  exposure: Matrix;
  deviance: number;
  /** The inner product with the data. */
  overlap: number;
}

/** Σ x·log q. Most counts are 1, whose quotients are multiplied, since a logarithm costs twenty times as much. */
function weightedLogs(values: Float64Array, quotients: Float64Array, one: number): [logs: number, overlap: number] {
  let [logs, running, overlap] = [0, 1, 0];
  for (let j = 0; j < values.length; j++) {
    const value = values[j];
    const quotient = quotients[j];
    overlap += (value * value) / quotient;
    if (value !== one) logs += value * Math.log(quotient);
    else if ((running *= quotient) > 1e100 || running < 1e-100) {
      logs += one * Math.log(running);
      running = 1;
    }
  }
  return [logs + one * Math.log(running), overlap];
}

class PoissonSweeps {
  /** Each count over its rate, in the order of the tree that was walked last. */
  private readonly quotients: Float64Array;

  constructor(
    private readonly context: Context,
    private readonly counts: Counts,
    private readonly modes: readonly number[],
    private readonly one: number,
  ) {
    this.quotients = new Float64Array(counts.entries.values.length);
  }

  private async divide(chain: Chain, mode: number): Promise<void> {
    const tree = this.counts.trees[mode];
    const others = designModes(chain.length, mode).map((other) => chain[other]);
    const branches = (tree.levels[1]?.indices ?? tree.leaves).length;
    const cost = LISTED_ENTRY_COST * fiberCost(tree.values.length / branches, chain[0].cols);
    await inChunks(this.context, branches, cost, (first, count) =>
      this.context.kernels.treeQuotients(tree, others, first, count, chain[mode], this.quotients),
    );
  }

  /** Leaves the quotients ready for `sweep`. */
  async pointAt(chain: Chain): Promise<Point> {
    const [{ counts }, [mode]] = [this, this.modes];
    await this.divide(chain, mode);
    const exposure = await counts.exposure(chain, mode);
    const expected = sum(chain[mode].data.map((value, at) => value * exposure.data[at % exposure.data.length]));
    const [logs, overlap] = weightedLogs(counts.trees[mode].values, this.quotients, this.one);
    return { chain, exposure, overlap, deviance: 2 * (logs - counts.total + expected) };
  }

  /** From the latest point. It cannot raise the deviance. */
  async sweep({ chain, exposure }: Point): Promise<Chain> {
    for (const mode of this.modes) {
      if (mode !== this.modes[0]) {
        await this.divide(chain, mode);
        exposure = await this.counts.exposure(chain, mode);
      }
      const tree = { ...this.counts.trees[mode], values: this.quotients };
      const others = designModes(chain.length, mode).map((other) => chain[other]);
      const { data } = await contractTree(this.context, tree, others, chain[mode].rows);
      const [now, shares] = [chain[mode].data, exposure.data];
      for (let at = 0; at < data.length; at++)
        data[at] = shares[at % shares.length] ? (data[at] * now[at]) / shares[at % shares.length] : 0;
      chain = chain.with(mode, raisedToFloor({ ...chain[mode], data }, FLOOR));
    }
    return chain;
  }
}

function carriedOn(latest: Chain, previous: Chain, momentum: number): Chain {
  const { longestStep } = MOMENTUM;
  return latest.map((factor, mode) => {
    const before = previous[mode].data;
    const step = (value: number, at: number) => Math.max(1 / longestStep, Math.min(longestStep, value / before[at]));
    return factor === previous[mode]
      ? factor
      : { ...factor, data: factor.data.map((value, at) => value * step(value, at) ** momentum) };
  });
}

function scoreOf({ kernels }: Context, source: Source, counts: Counts, { chain, deviance, overlap }: Point): Score {
  const [{ total, entropy, observed }, { scale, energy }] = [counts, source];
  // With gaps, the model's energy on the observed entries is taken to be their share of it.
  const residual = energy! - 2 * overlap + (observed / product(source.shape)) * innerProduct(kernels, chain, chain);
  const logLikelihood = (entropy - total * Math.log(scale) - total - deviance / 2) / scale;
  return {
    error: relativeError(Math.max(0, residual), energy!),
    objective: relativeDeviance(deviance, counts),
    statistics: { deviance: Math.max(0, deviance) / scale, logLikelihood },
  };
}

/** From a positive model. Each step is a sweep, carried on by momentum where that gains. */
function multiplicativeUpdates(context: Context, source: Source, counts: Counts, modes: number[]): Method<Chain> {
  const sweeps = new PoissonSweeps(context, counts, modes, source.scale);
  let [point, previous]: [Point?, Chain?] = [];
  let momentum = MOMENTUM.first;
  async function step(start: Chain): Promise<Step<Chain>> {
    point ??= await sweeps.pointAt(start);
    const latest = await sweeps.sweep(point);
    const bold = previous && (await sweeps.pointAt(carriedOn(latest, previous, momentum)));
    const hasGained = bold !== undefined && bold.deviance <= point.deviance;
    if (bold)
      momentum = hasGained ? momentum + MOMENTUM.approach * (MOMENTUM.most - momentum) : momentum * MOMENTUM.retreat;
    [point, previous] = [hasGained ? bold : await sweeps.pointAt(latest), latest];
    return { model: point.chain, ...scoreOf(context, source, counts, point) };
  }
  return { step, patience: PATIENCE.slow, isEstimate: source.gaps !== undefined };
}

export async function fitPoisson(problem: Problem): Promise<Outcome<Chain>> {
  const { source, memo } = problem;
  const { freeModes } = problem.settings;
  const counts = await memo.of(source, 'counts', () => countsOf(problem, source));
  if (!counts.areWhole) problem.warn(unusualWarning(poisson));
  const start = positiveStart((await problem.start()).chain, freeModes, poisson);

  const outcome = await iterate(problem, multiplicativeUpdates(problem, source, counts, freeModes), { model: start });
  return { ...outcome, error: undefined };
}
