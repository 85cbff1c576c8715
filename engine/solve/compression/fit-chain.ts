// Compress, then fit (Bro and Andersson 1998): exact ALS on a small Tucker core, whose model is then expanded.
import { combine, product, range } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { emptySlices, widthOf } from '../../linalg/slices';
import { type Chain, innerProduct } from '../../model/chain';
import { focusOn } from '../../model/gauge';
import { leverageSampler } from '../../sampling/leverage';
import { exactAls } from '../als';
import { Stages } from '../driver/stages';
import { fitChainWithExchanges } from '../exchange/chain';
import { SCANNED_UP_TO } from '../exchange/worst-entries';
import { solveEquations, solveMode } from '../least-squares';
import type { ChainFit, Problem } from '../problem';
import type { Outcome, Scored } from '../results';
import { DimensionTree } from '../terms/dimension-tree';
import { wholeEquations } from '../terms/equations';
import { errorFromMttkrp } from '../terms/exact';
import { sampledTerm } from '../terms/sampled';
import { compress, type Compression, ENERGY_ROUNDING } from './compress';
import { fitToExpandedCore, fitWithinCore, leavesBases, mapCores } from './on-core';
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
import { withWeakDirections } from './thorough';

/** What solves on all the data would still gain, as a share of the squared error: enough to polish, and to grow the core. */
const GAIN_TO = { polishSmall: 0.003, polish: 0.01, grow: 0.03 };
/** Up to this many entries, a sweep over all of them is quick enough to be worth a smaller gain. */
const SMALL_SIZE = 2 ** 26;
const MOST_GROWTHS = 2;
const GAIN_SAMPLES = { fewest: 1000, perUnknown: 40 };

/** It uses no seed, so it serves every restart, and all the ranks of a sweep whose `first` tier is the same. */
async function sharedCompression(problem: Problem, first: number, tier: number): Promise<Compression> {
  const { source, memo } = problem;
  const make = () => compress(problem, source, basisSizes(source.shape, tier), 1, new Random(0, 'compression'));
  const quick = await memo.of(source, `compression grown ${tier / first} times`, make, first);
  const directions = { needed: source.shape.map(() => tier), used: directionsOf(problem.sliceShapes) };
  return withWeakDirections(problem, source, quick, directions);
}

/** The longest mode is solved for without its basis, which also gives the exact error. */
async function freeLongestMode(
  problem: Problem,
  { bases, partial, longest }: Compression,
  small: Chain,
): Promise<Scored<Chain>> {
  const { kernels, source, settings } = problem;
  const focused = focusOn(kernels, small, longest);
  const others = focused.with(longest, emptySlices(source.shape[longest], focused[longest]));
  const mttkrp = await new DimensionTree(problem, partial.storage).mttkrp(others, longest);
  const core = await solveEquations(
    problem,
    wholeEquations(problem, others, longest, mttkrp),
    others[longest],
    settings,
  );
  const chain = mapCores(others.with(longest, core), bases.with(longest, undefined), kernels.multiply);
  return { model: chain, error: await errorFromMttkrp(problem, chain, longest, mttkrp) };
}

/**
 * What solving for each mode on all the data would gain, as a share of the squared error. Two sampled solves err
 * independently, so the product of their steps has the exact step's square as its mean.
 */
async function gainOutside(
  problem: Problem,
  { bases, longest }: Compression,
  { model: chain, error }: Scored<Chain>,
): Promise<number> {
  const { kernels, source, settings } = problem;
  if (error ** 2 < ENERGY_ROUNDING[source.storage!.single ? 'single' : 'double'] ** 2) return 0;
  const samples = Math.max(GAIN_SAMPLES.fewest, GAIN_SAMPLES.perUnknown * Math.max(...chain.map(widthOf)));
  const { equations } = sampledTerm({ ...problem, settings: { ...settings, samples } }, leverageSampler);
  let gain = 0;
  for (const mode of range(0, chain.length).filter((mode) => bases[mode] && mode !== longest)) {
    const focused = focusOn(kernels, chain, mode);
    const now = focused[mode];
    const step = async () => {
      const { data } = await solveMode(problem, await equations(focused, mode), focused, mode);
      return focused.with(mode, { ...now, data: combine(data.some(Boolean) ? data : now.data, -1, now.data) });
    };
    gain += innerProduct(kernels, await step(), await step());
  }
  return gain / (error ** 2 * source.energy!);
}

/** The steps that depend on where the data lies. */
interface Compressed {
  fit: ChainFit;
  /** For factors that leave the bases. */
  fitWhole: ChainFit;
  gainOutside(scored: Scored<Chain>): Promise<number>;
  canGrow: boolean;
}

async function compressedInMemory(problem: Problem, first: number, tier: number): Promise<Compressed> {
  const { shape, storage } = problem.source;
  const compression = await sharedCompression(problem, first, tier);
  return {
    async fit(stage) {
      const { model, converged } = await fitWithinCore(stage, compression);
      return { ...(await freeLongestMode(stage, compression, model)), converged };
    },
    fitWhole: (stage) => (stage.settings.exchange ? fitToStreamedCore : fitToExpandedCore)(stage, compression),
    gainOutside: (scored) => gainOutside(problem, compression, scored),
    canGrow: compressionPays(shape, 2 * tier, storage!.single ? 4 : 8),
  };
}

async function compressedOnDisk(problem: Problem, tier: number): Promise<Compressed> {
  const { shape } = problem.source;
  const core = await streamedCore(problem, streamedSizes(shape, tier), directionsOf(problem.sliceShapes));
  return {
    fit: (stage) => fitStreamedCore(stage, core),
    fitWhole: (stage) => fitToStreamedCore(stage, core),
    gainOutside: (scored) => streamedGain(problem, core, scored),
    canGrow: streamingPays(shape, 2 * tier),
  };
}

async function fitInStages(problem: Problem, first: number): Promise<Outcome<Chain>> {
  const { source } = problem;
  const stages = new Stages(problem);
  if (source.gaps) {
    await stages.run((stage) => fitChainByFilling(stage, streamedSizes(source.shape, first)), stages.reserving);
    return stages.polish();
  }
  for (let tier = first; ; tier *= 2) {
    const compressed = await (source.stream
      ? compressedOnDisk(problem, tier)
      : compressedInMemory(problem, first, tier));
    await stages.run(leavesBases(problem) ? compressed.fitWhole : compressed.fit, stages.reserving);
    if (leavesBases(problem)) return stages.polish();
    if (stages.remaining === 0) return stages.outcome!;
    const gain = await compressed.gainOutside(stages.outcome as Scored<Chain>);
    if (gain > GAIN_TO.grow && tier < first * 2 ** MOST_GROWTHS && compressed.canGrow) continue;
    if (gain > GAIN_TO[product(source.shape) <= SMALL_SIZE ? 'polishSmall' : 'polish']) return stages.polish();
    return stages.outcome!.converged ? stages.outcome! : stages.run(compressed.fit);
  }
}

async function fitOnCore(problem: Problem): Promise<Outcome<Chain>> {
  const { shape, energy, stream } = problem.source;
  const tier = tierOf(problem.sliceShapes);
  if (energy === 0 || (!stream && expectedSizes(shape, tier).core === product(shape)))
    return exactAls(problem, { extrapolates: false });
  const given = problem.startFor ? undefined : await problem.start();
  return {
    ...(await fitInStages({ ...problem, leader: undefined }, tier)),
    rival: given?.fitted ? given.chain : undefined,
  };
}

/** What the core has missed may lie outside its bases, so where that is affordable the data's residual is searched too. */
export function fitCompressed(problem: Problem): Promise<Outcome<Chain>> {
  if (problem.source.stream || product(problem.source.shape) > SCANNED_UP_TO) return fitOnCore(problem);
  return fitChainWithExchanges(problem, fitOnCore, { refit: (stage) => new Stages(stage).polish() });
}
