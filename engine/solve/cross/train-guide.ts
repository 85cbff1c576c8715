// Draws entries by a train's leverage scores at one bond, so that rare features are drawn as often as common ones. The
// scores of a whole design matrix would cost the fourth power of the bonds.
import { cumulative, pickIndex } from '../../linalg/discrete';
import { dot, entryCount, range, rowRange, zeros } from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import type { Slices } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { emptyIndices, type IndexColumns } from '../../tensor/indices';
import { type Context, inChunks } from '../../tensor/source';
import type { Guide } from '../terms/entry-sample';
import { byLeftBond, mirrored, orthogonalised } from './rounding';

/** A draw costs a multiplication for each parameter, so a large train gets fewer draws. */
const DRAWS = { mostWork: 2 ** 30, fewest: 64 };
/** Bounds the memory of a chunk, which holds every index's row for each of its draws. */
const COST_OF_HOLDING = 64;

/**
 * Draw j gets its indices from mode `cuts[j]` on. The train is right-orthogonal, so a partial product's squared norm is
 * its marginal probability.
 */
async function drawTails(context: Context, chain: Chain, cuts: Int32Array, random: Random): Promise<IndexColumns> {
  const drawn = emptyIndices(chain.length, cuts.length);
  let products = zeros(cuts.length, chain[1].left);
  for (const mode of range(1, chain.length)) {
    const { rows, left, right } = chain[mode];
    cuts.forEach((cut, j) => {
      if (cut === mode) products.data[j * left + Math.floor(random.uniform() * left)] = 1;
    });
    const core = byLeftBond(chain[mode]);
    const next = zeros(cuts.length, right);
    await inChunks(context, cuts.length, core.cols * (left + COST_OF_HOLDING), (first, count) => {
      const all = context.kernels.multiply(rowRange(products, first, count), core).data;
      for (const j of range(0, count).filter((draw) => cuts[first + draw] <= mode)) {
        const options = range(j * rows, (j + 1) * rows).map((at) => all.subarray(at * right, (at + 1) * right));
        const i = pickIndex(cumulative(Float64Array.from(options, (row) => dot(row, row))), random.uniform());
        drawn[mode][first + j] = i;
        next.data.set(options[i], (first + j) * right);
      }
    });
    products = next;
  }
  return drawn;
}

/** For each cut from 1 on, the probability with which `drawTails` gives these entries' tails. */
function chancesOfTails({ kernels }: Context, chain: Chain, indices: IndexColumns): Float64Array[] {
  const chances = [];
  let later: { slices: Slices }[] = [];
  for (let mode = chain.length - 1; mode > 0; mode--) {
    const slices = kernels.sliceProducts(
      [{ slices: chain[mode], indices: indices[mode] }, ...later],
      indices[0].length,
    );
    const squares = new Float64Array(slices.rows);
    for (let at = 0; at < slices.data.length; at++) squares[Math.floor(at / slices.cols)] += slices.data[at] ** 2;
    chances.unshift(squares.map((square) => square / slices.cols));
    later = [{ slices }];
  }
  return chances;
}

export function trainGuide(context: Context, train: Chain): Guide {
  return async (asked, random) => {
    const [forward, backward] = [await orthogonalised(context, train), await orthogonalised(context, mirrored(train))];
    if (!(forward.energy > 0)) return [];
    const [size, bonds] = [entryCount(train), train.length - 1];
    const count = Math.min(asked, Math.max(DRAWS.fewest, Math.floor(DRAWS.mostWork / size)));
    const cuts = random.integers(count, bonds).map((bond) => bond + 1);
    const tails = await drawTails(context, forward.chain, cuts, random);
    const mirroredCuts = cuts.map((cut) => train.length - cut);
    const heads = (await drawTails(context, backward.chain, mirroredCuts, random)).reverse();
    function density(indices: IndexColumns): Float64Array {
      const ofTails = chancesOfTails(context, forward.chain, indices);
      const ofHeads = chancesOfTails(context, backward.chain, indices.toReversed()).reverse();
      const total = (j: number) => ofTails.reduce((chance, ofTail, bond) => chance + ofTail[j] * ofHeads[bond][j], 0);
      return ofTails[0].map((_, j) => (total(j) * count) / asked / bonds);
    }
    return [{ drawn: tails.map((tail, mode) => tail.map((i, j) => (mode < cuts[j] ? heads[mode][j] : i))), density }];
  };
}
