// The term of a source under any loss, for each kind of storage.
import { product } from '../../../linalg/matrix';
import { concatenateIndices } from '../../../tensor/indices';
import { wholeRegion } from '../../../tensor/region';
import type { Context, Source } from '../../../tensor/source';
import { type Coordinates, sortAndSum } from '../../../tensor/sparse/coordinates';
import { streamedAnswer } from '../../passes';
import { boxesTerm } from './boxes';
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
  let general: Promise<LossTerm> | undefined;
  const makeGeneral = async () =>
    visitsZeros(source)
      ? boxesTerm(context, await wholeRegion(source))
      : sumOfTerms([listed, sampledZerosTerm(context, all, shape, sample)]);
  return async (query) => (hasClosedForm(query) ? exact : await (general ??= makeGeneral()))(query);
}

/** Where zeros are sampled, each name of a `sample` gives other ones. */
export async function lossTerm(context: Context, source: Source, sample = 'zeros'): Promise<LossTerm> {
  const { stream, listed, gaps } = source;
  if (stream) return (query) => streamedAnswer(context, source, query);
  if (listed)
    return gaps?.listsObserved ? listedTerm(context, listed.entries) : zeroFilledTerm(context, source, sample);
  return boxesTerm(context, await wholeRegion(source));
}
