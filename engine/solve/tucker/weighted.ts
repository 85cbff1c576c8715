// Tucker's term where each entry has a weight of its own, for each kind of storage.
import { addInto, diagonalOf, identity, type Matrix, product, range, scaled, sum } from '../../linalg/matrix';
import { multiply } from '../../linalg/multiply';
import { asFactor } from '../../linalg/slices';
import type { Tucker } from '../../model/tucker';
import { relativeError } from '../../model/unfolded';
import { OptionError } from '../../support/errors';
import { formatShape } from '../../support/text';
import { allIndices } from '../../tensor/indices';
import { type Slab, slabsOf } from '../../tensor/slabs';
import { type Context, inChunks } from '../../tensor/source';
import { weightsAt, weightsIn } from '../../tensor/weights';
import { streamedTuckerAnswer } from '../passes';
import { gramsFrom } from '../passes/paired';
import type { Task } from '../task';
import type { Equations } from '../terms/equations';
import {
  addListedSums,
  sumsInBox,
  tuckerAnswerShapes,
  type TuckerQuery,
  type WeightedEntries,
  weightedEntries,
} from '../terms/weighted-tucker';
import type { TuckerTerm } from './terms';

type WeightedTask = Pick<Task, 'kernels' | 'pacer' | 'memo' | 'source' | 'weights'>;
type Sums = (query: TuckerQuery) => Promise<Float64Array[]>;

const BOX_ENTRIES = 2 ** 17;
/** Up to this size, the boxes are kept, in 16 bytes for each entry. A sparse tensor's zeros are visited only then. */
const MOST_KEPT = 2 ** 26;

const emptyAnswer = (query: TuckerQuery) => tuckerAnswerShapes(query).map((shape) => new Float64Array(product(shape)));

function listedSums(task: WeightedTask): Sums {
  const { indices, values } = task.source.listed!.entries;
  const weights = weightsAt(task.weights!, indices);
  return async (query) => {
    const answer = emptyAnswer(query);
    await inChunks(task, values.length, 4 * query.model.core.length + 1024, (first, count) => {
      const part = <List extends Int32Array | Float64Array>(list: List) => list.subarray(first, first + count) as List;
      addListedSums(task.kernels, query, indices.map(part), { values: part(values), weights: part(weights) }, answer);
    });
    return answer;
  };
}

function boxedSums({ kernels, pacer, source, weights }: WeightedTask): Sums {
  const [{ shape }, kept] = [source, [] as WeightedEntries[]];
  const isKept = product(shape) <= MOST_KEPT;
  if (source.listed && !isKept)
    throw new OptionError(
      'weights',
      `would make a Tucker fit visit every zero of this ${formatShape(shape)} sparse tensor; give only weights for slices, with no ridge, fixed mode or constraint but "nonnegative"`,
    );
  async function read(box: Slab): Promise<WeightedEntries> {
    const indices = allIndices(box.counts).map((column, mode) => column.map((index) => index + box.starts[mode]));
    return weightedEntries(await source.entries(indices), weightsIn(weights!, box, range(0, shape.length)));
  }
  return async (query) => {
    const answer = emptyAnswer(query);
    for (const [at, box] of [...slabsOf(shape, BOX_ENTRIES)].entries()) {
      const entries = isKept ? (kept[at] ??= await read(box)) : await read(box);
      const first = typeof query.asks === 'number' ? box.starts[query.asks] : 0;
      sumsInBox(kernels, query, box, entries).forEach(({ cols, data }, result) =>
        addInto(answer[result].subarray(first * cols, first * cols + data.length), data),
      );
      await pacer.pause();
    }
    return answer;
  };
}

async function sumsOf(task: WeightedTask): Promise<Sums> {
  const { source } = task;
  if (source.stream) return (query) => streamedTuckerAnswer(task, source, query);
  return source.listed && source.gaps?.listsObserved ? listedSums(task) : boxedSums(task);
}

/** The shared Gram matrix only sets the scale of rounding error, so it is as small as the lightest index's. */
function equationsByIndex({ kernels }: Context, mttkrp: Matrix, gramAt: (i: number) => Matrix): Equations {
  const traces = range(0, mttkrp.rows).map((i) => sum(diagonalOf(gramAt(i))));
  const least = traces.reduce((low, trace) => (trace > 0 && trace < low ? trace : low), 1);
  return {
    gram: scaled(identity(mttkrp.cols), least),
    inBasis: async (transform) => ({
      projections: kernels.multiply(mttkrp, transform),
      listed: {
        listsObserved: true,
        hasAny: () => true,
        gramAt: (i) => kernels.crossProduct(transform, multiply(gramAt(i), transform)),
      },
    }),
  };
}

export async function weightedTerm(task: WeightedTask): Promise<TuckerTerm> {
  const { memo, source } = task;
  const weights = task.weights!;
  const sums = await memo.of(source, 'weighted Tucker', () => sumsOf(task), weights);
  const ask = (model: Tucker, asks: TuckerQuery['asks']) => sums({ model, weights, asks });
  return {
    async equations(model, mode) {
      const [factor, [mttkrp, packed]] = [asFactor(model.factors[mode]), await ask(model, mode)];
      return equationsByIndex(task, { ...factor, data: mttkrp }, gramsFrom(packed, factor));
    },
    coreEquations: async (model) => ({
      rightSide: (await ask(model, 'data'))[0],
      times: async (core) => (await ask({ ...model, core }, 'model'))[0],
    }),
    async value(model) {
      const [[error, energy, plainError, plainEnergy]] = await ask(model, 'errors');
      return { error: relativeError(plainError, plainEnergy), objective: relativeError(error, energy), energy };
    },
  };
}
