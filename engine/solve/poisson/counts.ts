// A tensor of counts, as the Poisson loss needs it: only its nonzeros and its gaps matter one by one.
import type { FiberTree } from '../../backend/backend';
import { gather } from '../../backend/plain/fibers';
import { columnSums, type Matrix, product, range, sum } from '../../linalg/matrix';
import { type Chain, designModes } from '../../model/chain';
import { PolyadError } from '../../support/errors';
import { requireMemory } from '../../support/memory';
import { formatIndex } from '../../support/text';
import { columnsAtOffsets, concatenateIndices, stridesOf } from '../../tensor/indices';
import { type Context, inChunks, type Source } from '../../tensor/source';
import { type Coordinates, filterEntries, sortAndSum } from '../../tensor/sparse/coordinates';
import { buildTrees } from '../../tensor/sparse/trees';
import { patternOfGaps } from '../terms/sparse';

export interface Counts {
  /** The nonzeros, on the source's scale, and their tree for each mode. */
  entries: Coordinates;
  trees: FiberTree[];
  total: number;
  observed: number;
  /** Σ x·log x. */
  entropy: number;
  areWhole: boolean;
  /** For each index and component, the sum of the design's rows over the observed entries; one row if all are alike. */
  exposure(chain: Chain, mode: number): Promise<Matrix>;
}

async function nonzerosOf(context: Context, { storage, shape }: Source): Promise<Coordinates> {
  const [parts, values, strides] = [[] as Int32Array[][], [] as Float64Array[], stridesOf(shape, storage!.order)];
  let count = 0;
  await inChunks(context, product(shape), 2 ** 10, async (first, length) => {
    const { data } = gather(await storage!.rows(first, length, 1));
    const places = new Float64Array(length).map((_, at) => at).filter((at) => Math.abs(data[at]) > 0);
    requireMemory((count += places.length) * (shape.length + 2) * (8 + 8 * shape.length), 'listing the counts');
    values.push(places.map((at) => data[at]));
    parts.push(
      columnsAtOffsets(
        places.map((at) => first + at),
        shape,
        strides,
      ),
    );
  });
  const all = new Float64Array(count);
  values.reduce((at, part) => (all.set(part, at), at + part.length), 0);
  return sortAndSum({ indices: concatenateIndices(parts), values: all }, shape);
}

async function exposureOf(context: Context, source: Source): Promise<Counts['exposure']> {
  const { gaps } = source;
  const pattern = gaps && (await patternOfGaps(context, source));
  const ofListed = pattern?.mttkrpWith(new Float64Array(pattern.indices[0].length).fill(1));
  return async (chain, mode) => {
    const others = designModes(chain.length, mode).map((other) => chain[other]);
    const whole = others.map(columnSums).reduce((all, own) => all.map((value, r) => value * own[r]));
    if (!ofListed) return { rows: 1, cols: whole.length, data: whole };
    const listed = await ofListed(chain, mode);
    if (gaps!.listsObserved) return listed;
    // What is left of an index without observations is rounding.
    const rest = (value: number, all: number) => (all - value > 1e-12 * all ? all - value : 0);
    return { ...listed, data: listed.data.map((value, at) => rest(value, whole[at % whole.length])) };
  };
}

export async function countsOf(context: Context, source: Source): Promise<Counts> {
  const { listed, shape, scale, gaps } = source;
  const entries = listed ? filterEntries(listed.entries, (value) => value !== 0) : await nonzerosOf(context, source);
  const { values } = entries;
  const negative = values.findIndex((value) => value < 0);
  if (negative >= 0) {
    const index = formatIndex(range(0, shape.length).map((mode) => entries.indices[mode][negative]));
    throw new PolyadError(`the Poisson loss needs counts, and the entry at ${index} is ${values[negative] / scale}`);
  }
  if (values.length === 0) throw new PolyadError('the Poisson loss needs a count above 0, and there is none');
  return {
    entries,
    trees: await (entries.values === listed?.entries.values
      ? listed.trees()
      : buildTrees(entries, shape, context.pacer)),
    total: sum(values),
    observed: gaps?.observed ?? product(shape),
    entropy: values.reduce((total, value) => total + value * Math.log(value), 0),
    areWhole: values.every((value) => Number.isInteger(value / scale)),
    exposure: await exposureOf(context, source),
  };
}

/** Of the model that gives every observed entry the mean count. */
const nullDeviance = ({ entropy, total, observed }: Pick<Counts, 'entropy' | 'total' | 'observed'>): number =>
  2 * (entropy - total * Math.log(total / observed));

/** On the scale of a relative error: 0 is exact, and 1 no better than the mean. */
export function relativeDeviance(deviance: number, counts: Pick<Counts, 'entropy' | 'total' | 'observed'>): number {
  return Math.sqrt(Math.max(0, deviance) / Math.max(nullDeviance(counts), 1e-6 * counts.total, 1e-300));
}
