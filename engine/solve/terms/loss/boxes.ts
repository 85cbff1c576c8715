// Every entry of a region, one box at a time. The gradient is the MTTKRP of the slopes, and the Gram matrices of all
// indices are the MTTKRP of the curvatures with the paired chain.
import { rowsAsFibers } from '../../../backend/backend';
import { addInto, product, rowRange, transpose } from '../../../linalg/matrix';
import { asSlices } from '../../../linalg/slices';
import type { Chain } from '../../../model/chain';
import { halvesOf } from '../../../model/unfolded';
import { indexAtOffset } from '../../../tensor/indices';
import type { Region } from '../../../tensor/region';
import { type Slab, slabsOf } from '../../../tensor/slabs';
import { type Context, storageIn } from '../../../tensor/source';
import { stridesIn } from '../../../tensor/stream';
import { weightsIn } from '../../../tensor/weights';
import { DimensionTree } from '../dimension-tree';
import { ones, paired } from '../../passes/paired';
import { derivativesOf, deviancesOf, type Entries, fillWithSlopes } from './entries';
import { partIn } from './hidden';
import { type Answer, emptyAnswer, type LossTerm, type Query } from './term';

const BOX_ENTRIES = 2 ** 19;

/** The answer's arrays have rows only for the region's own indices. */
export function boxesTerm(context: Context, region: Region): LossTerm {
  const { kernels, pacer } = context;
  const { modes, order } = region;
  const cycle = order === 'C' ? modes : modes.toReversed();
  const rowsIn = ({ starts, counts }: Slab, chain: Chain) =>
    chain.map((core, mode) => asSlices(rowRange(core, starts[mode], counts[mode]), core));
  const cycled = (box: Slab, chain: Chain) => rowsIn(box, chain).map((_, at, cores) => cores[cycle[at]]);
  const treeOf = (values: Float64Array) =>
    new DimensionTree(context, storageIn({ values, scale: 1, single: false, zeroGaps: false }, order));

  /** A region of one box is read once for all the queries that weigh its entries alike. */
  let latest: (Pick<Query, 'weights' | 'part'> & { offset: number; data: Omit<Entries, 'fitted'> }) | undefined;

  async function dataIn({ weights, part }: Query, box: Slab, offset: number): Promise<Omit<Entries, 'fitted'>> {
    if (latest?.offset === offset && latest.weights === weights && latest.part === part) return latest.data;
    const inTensor = { ...box, starts: box.starts.map((start, mode) => start + region.starts[mode]) };
    const data = {
      values: await region.read(offset, product(box.counts)),
      weights: weights && weightsIn(weights, inTensor, modes),
      counts: part && partIn(part, inTensor, modes),
      indexOf: (j: number) =>
        indexAtOffset(j, box.counts, stridesIn(region, box)).map((i, mode) => inTensor.starts[mode] + i),
    };
    latest = { weights, part, offset, data };
    return data;
  }

  function modelIn(box: Slab, chain: Chain, room: Float64Array): Float64Array {
    const halves = halvesOf(kernels, cycled(box, chain), order);
    const [slow, fast] = order === 'C' ? halves : halves.toReversed();
    const data = room.subarray(0, slow.rows * fast.rows);
    kernels.fiberDots(rowsAsFibers(slow), transpose(fast), { rows: slow.rows, cols: fast.rows, data });
    return data;
  }

  /** Room for the model's values, lent to one query at a time. New memory for each would cost a fifth of a pass. */
  const spare: Float64Array[] = [];

  return async (query): Promise<Answer> => {
    const { asks } = query;
    const chain = rowsIn(region, query.chain);
    const answer = emptyAnswer({ ...query, chain });
    const companion = chain.map((core) => (typeof asks === 'number' ? paired(core) : ones(core.rows)));
    const room = spare.pop() ?? new Float64Array(Math.min(BOX_ENTRIES, product(region.counts)));
    let offset = 0;
    for (const turned of slabsOf(
      modes.map((mode) => region.counts[mode]),
      BOX_ENTRIES,
    )) {
      const [starts, counts] = [turned.starts, turned.counts].map((list) =>
        list.map((_, mode) => list[modes.indexOf(mode)]),
      );
      const box = { starts, counts };
      const addMttkrp = async (result: number, tree: DimensionTree, cores: Chain, mode: number) => {
        const { cols, data } = await tree.mttkrp(cycled(box, cores), cycle.indexOf(mode));
        addInto(answer[result].subarray(starts[mode] * cols, starts[mode] * cols + data.length), data);
      };
      const entries = { ...(await dataIn(query, box, offset)), fitted: modelIn(box, chain, room) };
      if (typeof asks === 'number') {
        const { slopes, curvatures } = derivativesOf(query, entries);
        await addMttkrp(0, treeOf(slopes), chain, asks);
        await addMttkrp(1, treeOf(curvatures), companion, asks);
      } else if (asks === 'gradient') {
        fillWithSlopes(query, entries).forEach((total, at) => (answer[0][at] += total));
        const tree = treeOf(entries.fitted);
        for (const mode of cycle) await addMttkrp(1 + mode, tree, chain, mode);
      } else {
        const tree = treeOf(deviancesOf(query, entries, answer[0]));
        for (const mode of cycle) await addMttkrp(1 + mode, tree, companion, mode);
      }
      offset += product(counts);
      await pacer.pause();
    }
    spare.push(room);
    return answer;
  };
}
