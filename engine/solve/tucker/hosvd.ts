// The sequentially truncated HOSVD (Vannieuwenhoven, Vandebril and Meerbergen 2012), exact and randomised.
import { firstColumns, identity, type Matrix, product, range } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { ranksOf, type Tucker } from '../../model/tucker';
import { type Block, blockOf, inOrderOf, projectBlock } from '../../tensor/block';
import type { Context, Source } from '../../tensor/source';
import { type BasisSize, compress, type Core, longestMode } from '../compression/compress';
import { formsGram, leadingOfMode } from '../compression/long-mode';
import { openCore } from '../compression/on-core';
import { withRoomForSpares } from '../compression/sizes';
import type { CoreSizes } from '../compression/sketcher';
import { streamedCore } from '../compression/streamed';
import { withWeakDirections } from '../compression/thorough';
import type { Sharing } from '../memo';
import { leadingSubspace, SOLVED_WHOLE_UP_TO } from '../subspace/leading';
import { multiplyInPlace } from '../subspace/orthonormal';
import { sweepOfHooi } from './hooi';
import { allOrthogonal, makeSumsPositive } from './normal-form';
import { truncatedModes, type TuckerProblem } from './problem';
import { projectAll, valuesInCOrder } from './projections';
import { sparseCovariance } from './sparse';

const SPARSE_POWER_STEPS = 2;
const MOST_ROUNDS = 4;
/** A larger basis is overwritten by its factor, which then leaves part of the array unused. */
const LARGEST_COPIED = 2 ** 21;
/**
 * A sample of more than this share of the fibers costs more than a pass. Its basis is then rough, and gets a step of HOOI.
 * Below `fromCost` multiplications, the Gram matrix of all the fibers is quicker than drawing some.
 */
const SAMPLE = { largestShare: 1 / 32, fewestPerDirection: 40, fromCost: 2 ** 30 };
const REFINING = { sweeps: 2, largestCost: 2 ** 22, largestRank: 64 };
const SPARE = { longest: 10, rough: 1.5, cheapUpTo: 18 };
/** J sampled fibers raise the squared error of d directions by about d / J. */
const FIBERS_PER_DIRECTION = 500;

/** Short modes go first, since their Gram matrices are cheap; but a file can only be streamed by its fastest. */
async function truncateInTurn(
  context: Context,
  whole: Block,
  wanted: readonly number[],
  random: Random,
): Promise<Tucker> {
  const { shape, storage } = whole;
  const ranks = inOrderOf(storage, wanted);
  const modes = range(0, shape.length).filter((mode) => ranks[mode] < shape[mode]);
  const first = storage.readCost > 0 ? modes.splice(-1) : [];
  const factors = ranks.map(identity);
  let block = whole;
  for (const mode of [...first, ...modes.sort((a, b) => shape[a] - shape[b])]) {
    factors[mode] = await leadingOfMode(context, block, mode, ranks[mode], random);
    block = await projectBlock(
      context,
      block,
      factors.map((factor, other) => (other === mode ? factor : undefined)),
    );
  }
  return { core: await valuesInCOrder(block), factors: inOrderOf(storage, factors) };
}

/**
 * Spare directions leave near ties to the core, which sees all the data; a long mode can afford more of them. The longest mode has to grow with them,
 * and by half where its first guess is rough.
 */
function sizesFor(shape: readonly number[], ranks: readonly number[]): BasisSize[] {
  const longest = longestMode(shape);
  const spared = (rank: number, length: number) =>
    Math.min(
      length,
      Math.max(rank + 2, Math.min(Math.ceil(SPARE.rough * rank) + 4, Math.max(SPARE.cheapUpTo, length >> 3))),
    );
  const sizes = ranks.map((rank, mode) => (mode === longest ? rank : spared(rank, shape[mode])));
  const rank = ranks[longest];
  const grown = Math.max(
    rank + SPARE.longest,
    Math.ceil(rank * Math.min(SPARE.rough, product(sizes) / product(ranks))),
  );
  const most = formsGram(product(sizes) / rank, grown) ? grown : Math.max(grown, Math.ceil(rank * SPARE.rough));
  // Each sampled basis adds its own share to the error.
  const sampled = sizes.filter((size, mode) => mode !== longest && size < shape[mode]).length;
  return sizes
    .with(longest, most)
    .map((size, mode) => ({ most: size, fibers: FIBERS_PER_DIRECTION * sampled * ranks[mode] }));
}

/** Sweeps of HOOI, where the core is so small that they cost nothing beside the pass. */
async function refined(context: Context, core: Block, model: Tucker, random: Random): Promise<Tucker> {
  const rank = Math.max(...ranksOf(model));
  const isCheap = rank <= REFINING.largestRank && product(core.shape) * rank <= REFINING.largestCost;
  if (!isCheap || truncatedModes(model).length === 0) return model;
  const source = await openCore(context, { core });
  for (let sweep = 0; sweep < REFINING.sweeps; sweep++) model = await sweepOfHooi(context, source, model, random);
  return allOrthogonal(context.kernels, { ...model, core: model.core.map((value) => value / source.scale) });
}

/** The HOSVD of a core that is a little larger than the model's. */
export async function truncateCore(
  context: Context,
  { bases, core }: Pick<Core, 'bases' | 'core'>,
  ranks: readonly number[],
  random: Random,
  expanded = context.kernels.multiply,
): Promise<Tucker> {
  const first = await truncateInTurn(context, core, ranks, random);
  const small = bases.some(Boolean) ? await refined(context, core, first, random) : first;
  // A long factor takes far longer to change once it is expanded.
  makeSumsPositive(context.kernels, small, [], bases);
  const factors = small.factors.map((factor, mode) => (bases[mode] ? expanded(bases[mode], factor) : factor));
  return { core: small.core, factors };
}

export function streamedTuckerSizes(shape: readonly number[], ranks: readonly number[]): CoreSizes {
  const most = ranks.map((rank) => Math.max(SPARE.cheapUpTo, Math.ceil(SPARE.rough * rank) + 4));
  return withRoomForSpares(shape, [...ranks], most);
}

async function truncateCompressed(
  context: Sharing,
  source: Source,
  ranks: readonly number[],
  random: Random,
  used?: readonly number[],
): Promise<Tucker> {
  // Spare directions in the other modes would draw the longest mode's basis towards what is then cut off.
  const wanted = sizesFor(source.shape, ranks);
  const affordable = (mode: number) =>
    Math.max(
      SAMPLE.fewestPerDirection * ranks[mode],
      Math.floor((SAMPLE.largestShare * product(source.shape)) / source.shape[mode]),
    );
  const longestOther = source.shape.toSorted((a, b) => b - a)[1];
  const takesAll = longestOther <= SOLVED_WHOLE_UP_TO && product(source.shape) * longestOther <= SAMPLE.fromCost;
  const sizes = wanted.map((size, mode) => ({
    ...size,
    fibers: takesAll ? Infinity : Math.min(size.fibers, affordable(mode)),
  }));
  const quick = await compress(context, source, sizes, MOST_ROUNDS, random);
  const { bases, core, longest } = used
    ? await withWeakDirections(context, source, quick, { needed: ranks, used })
    : quick;
  const expanded = (basis: Matrix, factor: Matrix) =>
    basis.data.length > LARGEST_COPIED
      ? multiplyInPlace(context.kernels, basis, factor)
      : context.kernels.multiply(basis, factor);
  const model = await truncateCore(context, { bases, core }, ranks, random, expanded);
  const rough = range(0, ranks.length).filter(
    (mode) => mode !== longest && bases[mode] && sizes[mode].fibers < wanted[mode].fibers,
  );
  return sweepOfHooi(context, source, model, random, rough);
}

/** Truncating one mode would make a sparse tensor dense, so each mode's basis comes from the tensor itself. */
async function truncateApart(
  context: Context,
  source: Source,
  ranks: readonly number[],
  random: Random,
  powerSteps?: number,
): Promise<Tucker> {
  const trees = await source.listed!.trees();
  const factors = [];
  for (const [mode, size] of source.shape.entries()) {
    const find = () =>
      leadingSubspace(context, sparseCovariance(context, trees, mode, size), ranks[mode], random, powerSteps);
    factors.push(ranks[mode] === size ? identity(size) : firstColumns((await find()).basis, ranks[mode]));
  }
  return { core: await projectAll(context, source, factors), factors };
}

export async function hosvd(problem: Omit<TuckerProblem, 'start'>, randomised: boolean): Promise<Tucker> {
  const { source, ranks, settings } = problem;
  const random = new Random(randomised ? settings.seed : 0, 'hosvd');
  if (source.listed) return truncateApart(problem, source, ranks, random, randomised ? SPARSE_POWER_STEPS : undefined);
  // A search for a target error tries ranks that are too high on purpose.
  const used = settings.targetError ? undefined : ranks;
  if (randomised && source.stream) {
    const core = await streamedCore(problem, streamedTuckerSizes(source.shape, ranks), used);
    return truncateCore(problem, core, ranks, random);
  }
  return randomised
    ? truncateCompressed(problem, source, ranks, random, used)
    : truncateInTurn(problem, blockOf(source), ranks, random);
}
