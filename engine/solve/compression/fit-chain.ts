// Compress, then fit (Bro and Andersson 1998): exact ALS on a small Tucker core, whose model is then expanded.
import { combine, type Matrix, product, range, scaled } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asSlices, emptySlices, type Slices, widthOf } from '../../linalg/slices';
import { type Chain, innerProduct } from '../../model/chain';
import { focusOn } from '../../model/gauge';
import { relativeError } from '../../model/unfolded';
import { leverageSampler } from '../../sampling/leverage';
import { type Bases, inOrderOf, valuesOf } from '../../tensor/block';
import { openDense } from '../../tensor/dense-source';
import type { Source } from '../../tensor/source';
import { alternate, type Checked } from '../alternate';
import { DimensionTree } from '../dimension-tree';
import { wholeEquations } from '../equations';
import { errorFromRightSide, exactUpdater, rightSidesOf } from '../exact';
import { solveEquations } from '../least-squares';
import type { Outcome, Problem } from '../problem';
import { sampledUpdater } from '../sampled';
import type { Settings } from '../task';
import { compress, type Compression, ENERGY_ROUNDING } from './compress';
import { basisSizes, compressionPays, expectedSizes, tierOf } from './sizes';

/** What solves on all the data would still gain, as a share of the squared error: enough to polish, and to grow the core. */
const GAIN_TO = { polishSmall: 0.003, polish: 0.01, grow: 0.03 };
/** Up to this many entries, a sweep over all of them is quick enough to be worth a smaller gain. */
const SMALL_SIZE = 2 ** 26;
const MOST_GROWTHS = 2;
/** A sweep over all the data costs as much as hundreds on the core, so it has to gain more. */
const POLISHING_TOLERANCE = 2e-4;
/** The share of the sweeps that the core leaves for what may follow it. */
const RESERVE = 0.1;
const GAIN_SAMPLES = { fewest: 1000, perUnknown: 40 };

const ON_A_CORE = { extrapolates: true, patience: 5 };

const compressions = new WeakMap<Source, { first: number; byTier: Map<number, Compression> }>();

/** Restarts, and the runs of a sweep, get the same source. Its compression uses no seed, so it can serve them all. */
async function sharedCompression(problem: Problem, first: number, tier: number): Promise<Compression> {
  const { source } = problem;
  if (compressions.get(source)?.first !== first) compressions.set(source, { first, byTier: new Map() });
  const { byTier } = compressions.get(source)!;
  if (!byTier.has(tier))
    byTier.set(tier, await compress(problem, source, basisSizes(source.shape, tier), 1, new Random(0, 'compression')));
  return byTier.get(tier)!;
}

function mapCores(chain: Chain, bases: Bases, map: (basis: Matrix, core: Matrix) => Matrix, scale = 1): Chain {
  const mapped = chain.map((core, mode) => (bases[mode] ? asSlices(map(bases[mode], core), core) : core));
  return mapped.with(0, scaled(mapped[0], scale));
}

async function openCore(problem: Problem, { core }: Compression): Promise<Source> {
  return openDense(problem, {
    data: await valuesOf(core),
    shape: inOrderOf(core.storage, core.shape),
    order: core.storage.order,
  });
}

/** The longest mode is solved for without its basis, which also gives the exact error. */
async function freeLongestMode(
  problem: Problem,
  { bases, partial, longest }: Compression,
  small: Chain,
): Promise<Checked> {
  const { kernels, source, settings } = problem;
  const focused = focusOn(kernels, small, longest);
  const others = focused.with(longest, emptySlices(source.shape[longest], focused[longest]));
  const rightSide = await new DimensionTree(problem, partial.storage).rightSide(others, longest);
  const core = await solveEquations(
    problem,
    wholeEquations(problem, others, longest, rightSide),
    others[longest],
    settings,
  );
  const chain = mapCores(others.with(longest, core), bases.with(longest, undefined), kernels.multiply);
  return { chain, error: await errorFromRightSide(problem, chain, longest, rightSide) };
}

/** What lies outside the bases is orthogonal to the model, so it adds a constant to the squared error. */
async function fitCore(problem: Problem, compression: Compression): Promise<Outcome> {
  const { kernels, source } = problem;
  const { bases, kept } = compression;
  const core = await openCore(problem, compression);
  const small: Problem = {
    ...problem,
    source: core,
    async start() {
      if (problem.startFor) return problem.startFor(small);
      const { chain, fitted } = await problem.start();
      return { chain: mapCores(chain, bases, kernels.crossProduct, core.scale), fitted };
    },
  };
  const isEstimate =
    source.energy! - kept < 10 * ENERGY_ROUNDING[source.storage!.single ? 'single' : 'double'] * source.energy!;
  const lost = isEstimate ? 0 : source.energy! - kept;
  const updater = exactUpdater(small);
  const check = async (chain: Chain) =>
    relativeError(lost + (await updater.judge.check(chain)) ** 2 * kept, source.energy!);
  const { chain, converged } = await alternate(small, { ...updater, judge: { isEstimate, check }, ...ON_A_CORE });
  return {
    ...(await freeLongestMode(problem, compression, mapCores(chain, [], kernels.multiply, 1 / core.scale))),
    converged,
  };
}

/** Non-negative factors leave the bases, so they are kept whole, and only their right sides come from the core. */
async function fitToExpandedCore(problem: Problem, compression: Compression): Promise<Outcome> {
  const { kernels } = problem;
  const { bases } = compression;
  const source = await openCore(problem, compression);
  const rightSideOf = rightSidesOf({ ...problem, source });
  const projections = new WeakMap<Slices, Slices>();
  const projected = (factor: Slices, mode: number) => {
    if (!projections.has(factor))
      projections.set(factor, bases[mode] ? asSlices(kernels.crossProduct(bases[mode], factor), factor) : factor);
    return projections.get(factor)!;
  };
  const updater = exactUpdater(problem, async (chain, mode) => {
    const small = scaled(await rightSideOf(chain.map(projected), mode), 1 / source.scale);
    return bases[mode] ? asSlices(kernels.multiply(bases[mode], small), small) : small;
  });
  return alternate(problem, { ...updater, judge: { ...updater.judge, isEstimate: true } });
}

/**
 * What solving for each mode on all the data would gain, as a share of the squared error. Two sampled solves err
 * independently, so the product of their steps has the exact step's square as its mean.
 */
async function gainOutside(
  problem: Problem,
  { bases, longest }: Compression,
  { chain, error }: Checked,
): Promise<number> {
  const { kernels, source, settings } = problem;
  if (error ** 2 < ENERGY_ROUNDING[source.storage!.single ? 'single' : 'double'] ** 2) return 0;
  const samples = Math.max(GAIN_SAMPLES.fewest, GAIN_SAMPLES.perUnknown * Math.max(...chain.map(widthOf)));
  const { solve } = sampledUpdater({ ...problem, settings: { ...settings, samples } }, leverageSampler);
  let gain = 0;
  for (const mode of range(0, chain.length).filter((mode) => bases[mode] && mode !== longest)) {
    const focused = focusOn(kernels, chain, mode);
    const now = focused[mode];
    const step = async () =>
      focused.with(mode, { ...now, data: combine(((await solve(focused, mode)) ?? now).data, -1, now.data) });
    gain += innerProduct(kernels, await step(), await step());
  }
  return gain / (error ** 2 * source.energy!);
}

/** Runs one stage after another, each from the model before, within one count of sweeps. */
class Stages {
  outcome?: Outcome;
  private sweeps = 0;

  constructor(private readonly problem: Problem) {}

  get remaining(): number {
    return this.problem.settings.iterations - this.sweeps;
  }

  async run(fit: (problem: Problem) => Promise<Outcome>, settings: Partial<Settings> = {}): Promise<void> {
    const { problem, outcome } = this;
    this.outcome = await fit({
      ...problem,
      settings: { ...problem.settings, iterations: this.remaining, ...settings },
      start: outcome ? async () => ({ chain: outcome.chain, fitted: true, error: outcome.error }) : problem.start,
      startFor: outcome ? undefined : problem.startFor,
      record: (entry) => problem.record({ ...entry, iteration: ++this.sweeps }),
    });
  }
}

async function fitInStages(problem: Problem, first: number): Promise<Outcome> {
  const { source, settings } = problem;
  const stages = new Stages(problem);
  const reserved = () => ({ iterations: stages.remaining - Math.floor(RESERVE * stages.remaining) });
  const polish = async () => {
    const tolerance = settings.tolerance && Math.max(settings.tolerance, POLISHING_TOLERANCE);
    if (stages.remaining > 0)
      await stages.run((stage) => alternate(stage, { ...exactUpdater(stage), patience: 1 }), { tolerance });
    return stages.outcome!;
  };
  for (let tier = first; ; tier *= 2) {
    const compression = await sharedCompression(problem, first, tier);
    if (settings.nonnegative)
      return stages.run((stage) => fitToExpandedCore(stage, compression), reserved()).then(polish);
    const onCore = (stage: Problem) => fitCore(stage, compression);
    await stages.run(onCore, reserved());
    if (stages.remaining === 0) return stages.outcome!;
    const gain = await gainOutside(problem, compression, stages.outcome as Checked);
    const canGrow =
      tier < first * 2 ** MOST_GROWTHS && compressionPays(source.shape, 2 * tier, source.storage!.single ? 4 : 8);
    if (gain > GAIN_TO.grow && canGrow) continue;
    if (gain > GAIN_TO[product(source.shape) <= SMALL_SIZE ? 'polishSmall' : 'polish']) return polish();
    if (!stages.outcome!.converged) await stages.run(onCore);
    return stages.outcome!;
  }
}

export async function fitCompressed(problem: Problem): Promise<Outcome> {
  const { shape, energy } = problem.source;
  const tier = tierOf(problem.sliceShapes);
  if (energy === 0 || expectedSizes(shape, tier).core === product(shape))
    return alternate(problem, exactUpdater(problem));
  const given = problem.startFor ? undefined : await problem.start();
  return { ...(await fitInStages(problem, tier)), rival: given?.fitted ? given.chain : undefined };
}
