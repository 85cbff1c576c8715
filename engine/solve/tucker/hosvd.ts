// The sequentially truncated HOSVD (Vannieuwenhoven, Vandebril and Meerbergen 2012), exact and randomised.
import { firstColumns, identity, product, range } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import type { Tucker } from '../../model/tucker';
import { type Block, blockOf, inOrderOf, projectBlock } from '../../tensor/block';
import type { Context, Source } from '../../tensor/source';
import { compress, longestMode } from '../compression/compress';
import { formsGram, leadingOfMode } from '../compression/long-mode';
import { leadingSubspace } from '../subspace/leading';
import type { TuckerProblem } from './problem';
import { projectAll, valuesInCOrder } from './projections';
import { sparseCovariance } from './sparse';

const SPARSE_POWER_STEPS = 2;
const MOST_ROUNDS = 4;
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

/** The HOSVD of a core that has a few more directions than the model in its longest mode. */
async function truncateCompressed(
  context: Context,
  source: Source,
  ranks: readonly number[],
  random: Random,
): Promise<Tucker> {
  // Spare directions in the other modes would draw the longest mode's basis towards what is then cut off.
  const longest = longestMode(source.shape);
  const spare = Math.max(
    10,
    formsGram(product(ranks) / ranks[longest], ranks[longest] + 10) ? 0 : Math.ceil(ranks[longest] / 2),
  );
  // Each sampled basis adds its own share to the error.
  const sampled = ranks.filter((rank, mode) => mode !== longest && rank < source.shape[mode]).length;
  const sizes = ranks.map((rank, mode) => ({
    most: rank + (mode === longest ? spare : 0),
    fibers: FIBERS_PER_DIRECTION * sampled * rank,
  }));
  const { bases, core } = await compress(context, source, sizes, MOST_ROUNDS, random);
  const small = await truncateInTurn(context, core, ranks, random);
  return {
    core: small.core,
    factors: small.factors.map((factor, mode) =>
      bases[mode] ? context.kernels.multiply(bases[mode], factor) : factor,
    ),
  };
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

export function hosvd(problem: Omit<TuckerProblem, 'start'>, randomised: boolean): Promise<Tucker> {
  const { source, ranks, settings } = problem;
  const random = new Random(randomised ? settings.seed : 0, 'hosvd');
  if (source.listed) return truncateApart(problem, source, ranks, random, randomised ? SPARSE_POWER_STEPS : undefined);
  return randomised
    ? truncateCompressed(problem, source, ranks, random)
    : truncateInTurn(problem, blockOf(source), ranks, random);
}
