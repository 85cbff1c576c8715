// The term of a source under any loss, for each kind of storage.
import { gather } from '../../../backend/plain/fibers';
import { lowerBound } from '../../../linalg/discrete';
import { product, range } from '../../../linalg/matrix';
import { concatenateIndices, offsetsOf, stridesOf } from '../../../tensor/indices';
import type { Context, Source } from '../../../tensor/source';
import { type Coordinates, sortAndSum } from '../../../tensor/sparse/coordinates';
import { streamedAnswer } from '../../passes';
import { boxesTerm, type Region } from './boxes';
import { listedTerm } from './listed';
import { type LossTerm, type Query, sumOfTerms } from './term';
import { allZerosTerm, hasClosedForm, sampledZerosTerm } from './zeros';

/** A sparse tensor's zeros are visited one by one up to this size, or up to so many for each listed entry. */
const VISITED = { size: 2 ** 24, forEachListed: 16 };

const visitsZeros = ({ shape, listed }: Source) =>
  product(shape) <= Math.max(VISITED.size, VISITED.forEachListed * listed!.entries.values.length);

/** Whether the answers to such queries are estimates, from a sample of a sparse tensor's zeros. */
export const samplesZeros = (source: Source, query: Pick<Query, 'loss' | 'weights' | 'part'>): boolean =>
  source.listed !== undefined && !source.gaps?.listsObserved && !visitsZeros(source) && !hasClosedForm(query);

function wholeRegion(shape: readonly number[], order: Region['order'], read: Region['read']): Region {
  const modes = range(0, shape.length);
  return {
    starts: shape.map(() => 0),
    counts: [...shape],
    order,
    modes: order === 'C' ? modes : modes.reverse(),
    read,
  };
}

/** The listed entries, and the gaps as NaN. */
async function withGaps({ listed, gaps, shape }: Source): Promise<Coordinates> {
  if (!gaps) return listed!.entries;
  const indices = concatenateIndices([listed!.entries.indices, await gaps.list()]);
  const values = new Float64Array(indices[0].length).fill(NaN);
  values.set(listed!.entries.values);
  return sortAndSum({ indices, values }, shape);
}

async function zeroFilledTerm(context: Context, source: Source, sample: string): Promise<LossTerm> {
  const { shape } = source;
  const all = await withGaps(source);
  const listed = listedTerm(context, source.listed!.entries);
  const asZeros = { ...all, values: new Float64Array(all.values.length) };
  const exact = sumOfTerms([
    listed,
    allZerosTerm(context),
    listedTerm(
      context,
      asZeros,
      asZeros.values.map(() => -1),
    ),
  ]);
  let general: LossTerm | undefined;
  const makeGeneral = () => {
    if (!visitsZeros(source)) return sumOfTerms([listed, sampledZerosTerm(context, all, shape, sample)]);
    const offsets = offsetsOf(all.indices, stridesOf(shape, 'C'));
    const read = (first: number, count: number) => {
      const values = new Float64Array(count);
      for (let j = lowerBound(offsets, first, 0, offsets.length); offsets[j] < first + count; j++)
        values[offsets[j] - first] = all.values[j];
      return values;
    };
    return boxesTerm(context, wholeRegion(shape, 'C', read));
  };
  return (query) => (hasClosedForm(query) ? exact : (general ??= makeGeneral()))(query);
}

/** Where zeros are sampled, each name of a `sample` gives other ones. */
export async function lossTerm(context: Context, source: Source, sample = 'zeros'): Promise<LossTerm> {
  const { shape, stream, storage, listed, gaps } = source;
  if (stream) return (query) => streamedAnswer(context, source, query);
  if (listed)
    return gaps?.listsObserved ? listedTerm(context, listed.entries) : zeroFilledTerm(context, source, sample);
  const read = async (first: number, count: number) =>
    gather({ ...(await storage!.rows(first, 1, 1)), length: count, zeroGaps: false }).data;
  return boxesTerm(context, wholeRegion(shape, storage!.order, read));
}
