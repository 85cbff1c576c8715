// Compress, then fit (Bro and Andersson 1998): exact ALS on a small Tucker core, whose model is then expanded.
import { combine, product, range } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { emptySlices, widthOf } from '../../linalg/slices';
import { type Chain, innerProduct } from '../../model/chain';
import { focusOn } from '../../model/gauge';
import { leverageSampler } from '../../sampling/leverage';
import type { Source } from '../../tensor/source';
import { alternate, type Checked } from '../alternate';
import { DimensionTree } from '../dimension-tree';
import { wholeEquations } from '../equations';
import { errorFromRightSide, exactUpdater } from '../exact';
import { solveEquations } from '../least-squares';
import type { Outcome, Problem } from '../problem';
import { sampledUpdater } from '../sampled';
import { Stages } from '../stages';
import { compress, type Compression, ENERGY_ROUNDING } from './compress';
import { withWeakDirections } from './thorough';
import { fitToExpandedCore, fitWithinCore, mapCores } from './on-core';
import {
  basisSizes,
  compressionPays,
  directionsOf,
  expectedSizes,
  streamedSizes,
  streamingPays,
  tierOf,
} from './sizes';
import { streamedCore } from './streamed';
import { fitChainByFilling, fitStreamedCore, fitToStreamedCore, streamedGain } from './streamed-chain';

/** What solves on all the data would still gain, as a share of the squared error: enough to polish, and to grow the core. */
const GAIN_TO = { polishSmall: 0.003, polish: 0.01, grow: 0.03 };
/** Up to this many entries, a sweep over all of them is quick enough to be worth a smaller gain. */
const SMALL_SIZE = 2 ** 26;
const MOST_GROWTHS = 2;
const GAIN_SAMPLES = { fewest: 1000, perUnknown: 40 };

const compressions = new WeakMap<Source, { first: number; byTier: Map<number, Compression> }>();

/** Restarts, and the runs of a sweep, get the same source. Its compression uses no seed, so it can serve them all. */
async function sharedCompression(problem: Problem, first: number, tier: number): Promise<Compression> {
  const { source } = problem;
  if (compressions.get(source)?.first !== first) compressions.set(source, { first, byTier: new Map() });
  const { byTier } = compressions.get(source)!;
  if (!byTier.has(tier))
    byTier.set(tier, await compress(problem, source, basisSizes(source.shape, tier), 1, new Random(0, 'compression')));
  const directions = { needed: source.shape.map(() => tier), used: directionsOf(problem.sliceShapes) };
  return withWeakDirections(problem, source, byTier.get(tier)!, directions);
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

/** The steps that depend on where the data lies. */
interface Compressed {
  fit(problem: Problem): Promise<Outcome>;
  fitNonnegative(problem: Problem): Promise<Outcome>;
  gainOutside(checked: Checked): Promise<number>;
  canGrow: boolean;
}

async function compressedInMemory(problem: Problem, first: number, tier: number): Promise<Compressed> {
  const { shape, storage } = problem.source;
  const compression = await sharedCompression(problem, first, tier);
  return {
    async fit(stage) {
      const { chain, converged } = await fitWithinCore(stage, compression);
      return { ...(await freeLongestMode(stage, compression, chain)), converged };
    },
    fitNonnegative: (stage) => (stage.settings.exchange ? fitToStreamedCore : fitToExpandedCore)(stage, compression),
    gainOutside: (checked) => gainOutside(problem, compression, checked),
    canGrow: compressionPays(shape, 2 * tier, storage!.single ? 4 : 8),
  };
}

async function compressedOnDisk(problem: Problem, tier: number): Promise<Compressed> {
  const { shape } = problem.source;
  const core = await streamedCore(problem, streamedSizes(shape, tier), directionsOf(problem.sliceShapes));
  return {
    fit: (stage) => fitStreamedCore(stage, core),
    fitNonnegative: (stage) => fitToStreamedCore(stage, core),
    gainOutside: (checked) => streamedGain(problem, core, checked),
    canGrow: streamingPays(shape, 2 * tier),
  };
}

async function fitInStages(problem: Problem, first: number): Promise<Outcome> {
  const { source, constraints } = problem;
  const isNonnegative = constraints.flat().length > 0;
  const stages = new Stages(problem);
  if (source.gaps) {
    await stages.run((stage) => fitChainByFilling(stage, streamedSizes(source.shape, first)), stages.reserving);
    return stages.polish();
  }
  for (let tier = first; ; tier *= 2) {
    const compressed = await (source.stream
      ? compressedOnDisk(problem, tier)
      : compressedInMemory(problem, first, tier));
    await stages.run(isNonnegative ? compressed.fitNonnegative : compressed.fit, stages.reserving);
    if (isNonnegative) return stages.polish();
    if (stages.remaining === 0) return stages.outcome!;
    const gain = await compressed.gainOutside(stages.outcome as Checked);
    if (gain > GAIN_TO.grow && tier < first * 2 ** MOST_GROWTHS && compressed.canGrow) continue;
    if (gain > GAIN_TO[product(source.shape) <= SMALL_SIZE ? 'polishSmall' : 'polish']) return stages.polish();
    if (!stages.outcome!.converged) await stages.run(compressed.fit);
    return stages.outcome!;
  }
}

export async function fitCompressed(problem: Problem): Promise<Outcome> {
  const { shape, energy, stream } = problem.source;
  const tier = tierOf(problem.sliceShapes);
  if (energy === 0 || (!stream && expectedSizes(shape, tier).core === product(shape)))
    return alternate(problem, exactUpdater(problem));
  const given = problem.startFor ? undefined : await problem.start();
  return {
    ...(await fitInStages({ ...problem, leader: undefined }, tier)),
    rival: given?.fitted ? given.chain : undefined,
  };
}
