// What one chunk adds to a pass.
import type { NumericArray } from '../../backend/backend';
import { gather } from '../../backend/plain/fibers';
import { type Matrix, range, rowRange } from '../../linalg/matrix';
import { storedResidual } from '../../model/unfolded';
import { scalesInSingle } from '../../tensor/dense-source';
import { advanceIndex } from '../../tensor/indices';
import { placeOf } from '../../tensor/prepare/changes';
import { type Context, type Storage, storageIn } from '../../tensor/source';
import { type Chunk, markOfChunk, requireFinite, type Stream, stridesIn, surveyChunk } from '../../tensor/stream';
import { weightsIn } from '../../tensor/weights';
import { DimensionTree } from '../terms/dimension-tree';
import { boxesTerm } from '../terms/loss/boxes';
import { answerShapes, type Query } from '../terms/loss/term';
import { sumsInBox, tuckerAnswerShapes, type TuckerQuery, weightedEntries } from '../terms/weighted-tucker';
import { chainIn, cycleOf, fillWithMean, fillWithModel, modelIn } from './chunk-model';
import { drawEntries } from './draw-entries';
import { ones, paired, pairedWidth } from './paired';
import type { Multiplying, Part, Pass, Projecting, RangeSum } from './pass';
import { ChunkProjection } from './project-chunk';

const rowsPart = (result: number, first: number, { rows, cols, data }: Matrix): Part => ({
  result,
  starts: [first, 0],
  counts: [rows, cols],
  values: data,
});

/** The shape of each array that a pass gives. */
export function resultShapes({ tiling: { shape }, modes }: Stream, pass: Pass): number[][] {
  if (pass.kind === 'project') {
    const mixed = (pass.mixtures ?? []).map((mixtures, mode) => [shape[mode], mixtures?.cols ?? 0]);
    return [modes.map((mode) => pass.bases[mode]?.cols ?? shape[mode]), ...mixed];
  }
  if (pass.kind === 'loss') return answerShapes(pass.query);
  if (pass.kind === 'tucker') return tuckerAnswerShapes(pass.query);
  if (pass.kind !== 'mttkrp') return [];
  return pass.modes.flatMap((mode) => {
    const core = pass.chain[mode];
    return (pass.gaps ? [core.cols, pairedWidth(core), 1] : [core.cols]).map((width) => [shape[mode], width]);
  });
}

async function projected(
  { kernels }: Context,
  { modes }: Stream,
  { starts, counts, values }: Chunk,
  storage: Storage,
  { bases, mixtures = [] }: Projecting,
): Promise<Part[]> {
  const projection = new ChunkProjection(
    kernels,
    await storage.rows(0, 1, values.length),
    modes.map((mode) => counts[mode]),
    modes.map((mode) => bases[mode] && rowRange(bases[mode], starts[mode], counts[mode])),
  );
  const core = {
    result: 0,
    starts: modes.map((mode) => (bases[mode] ? 0 : starts[mode])),
    counts: modes.map((mode) => bases[mode]?.cols ?? counts[mode]),
    values: projection.core(),
  };
  const mixed = mixtures.flatMap((own, mode) =>
    own ? rowsPart(1 + mode, starts[mode], projection.mixed(modes.indexOf(mode), own)) : [],
  );
  return [core, ...mixed];
}

function marksOfGaps(values: NumericArray): Uint8Array {
  const marks = new Uint8Array(values.length);
  for (let at = 0; at < marks.length; at++) marks[at] = Number(Number.isNaN(values[at]));
  return marks;
}

async function mttkrpParts(
  context: Context,
  stream: Stream,
  chunk: Chunk,
  storage: Storage,
  { chain: whole, modes, gaps }: Multiplying,
  hasGaps: boolean,
): Promise<Part[]> {
  const chain = chainIn(stream, chunk, whole);
  const terms = [{ storage, chain }];
  if (gaps && hasGaps) {
    const marks = storageIn(
      { values: marksOfGaps(chunk.values), scale: 1, single: false, zeroGaps: false },
      stream.order,
    );
    terms.push(
      { storage: marks, chain: chain.map(paired) },
      { storage: marks, chain: chain.map(({ rows }) => ones(rows)) },
    );
  }
  const parts = [];
  for (const [term, { storage, chain }] of terms.entries()) {
    const tree = new DimensionTree(context, storage);
    for (const [at, mode] of modes.entries()) {
      const mttkrp = await tree.mttkrp(chain, cycleOf(stream).indexOf(mode));
      parts.push(rowsPart((gaps ? 3 : 1) * at + term, chunk.starts[mode], mttkrp));
    }
  }
  return parts;
}

async function lossParts(context: Context, { modes, order }: Stream, chunk: Chunk, query: Query): Promise<Part[]> {
  const { starts, counts, values } = chunk;
  const whole = { values, starts: 0, count: 1, stride: 1, scale: query.scale, single: false, zeroGaps: false };
  const read = (offset: number, length: number) => gather({ ...whole, offset, length }).data;
  const answer = await boxesTerm(context, { starts, counts, modes, order, read })(query);
  return answerShapes(query).map(([, cols], result) => {
    const [first, data] = [starts[typeof query.asks === 'number' ? query.asks : result - 1] ?? 0, answer[result]];
    return rowsPart(result, first, { rows: data.length / cols, cols, data });
  });
}

function tuckerParts({ kernels }: Context, stream: Stream, chunk: Chunk, query: TuckerQuery, scale: number): Part[] {
  const { starts, counts } = chunk;
  const [values, strides] = [new Float64Array(chunk.values.length), stridesIn(stream, chunk)];
  for (let j = 0, index = counts.map(() => 0); j < values.length; j++, advanceIndex(index, counts))
    values[j] = scale * chunk.values[placeOf(index, strides)];
  const entries = weightedEntries(values, weightsIn(query.weights, chunk, range(0, counts.length)));
  const first = typeof query.asks === 'number' ? starts[query.asks] : 0;
  return sumsInBox(kernels, query, chunk, entries).map((sums, result) => rowsPart(result, first, sums));
}

export async function sumChunk(context: Context, stream: Stream, pass: Pass, chunk: Chunk): Promise<RangeSum> {
  const { totals, check, scale: own } = await surveyChunk(context, stream, chunk);
  requireFinite(stream, chunk, totals);
  const found: RangeSum = { parts: [], totals, residual: 0, checks: [check], drawn: [] };
  if (pass.marks) found.marks = [await markOfChunk(context, stream, chunk)];
  if (pass.kind === 'draw') return { ...found, drawn: [drawEntries(stream, chunk, pass)] };
  if (pass.kind === 'loss') return { ...found, parts: await lossParts(context, stream, chunk, pass.query) };
  const { scale = own } = pass;
  if (pass.kind === 'tucker') return { ...found, parts: tuckerParts(context, stream, chunk, pass.query, scale) };
  const filling = pass.kind === 'project' ? pass.filling : undefined;
  if (typeof filling === 'object') found.residual = await fillWithModel(context, stream, chunk, filling, scale);
  else if (filling && totals.missing > 0) fillWithMean(chunk.values);

  const single = pass.single && scalesInSingle(stream.entryBytes, scale);
  const zeroGaps = totals.missing > 0 && !filling;
  const storage = storageIn({ values: chunk.values, scale, single, zeroGaps }, stream.order);
  if (pass.kind === 'residual')
    found.residual = (await storedResidual(context, storage, modelIn(stream, chunk, pass.model))).residual;
  if (pass.kind === 'mttkrp') found.parts = await mttkrpParts(context, stream, chunk, storage, pass, zeroGaps);
  if (pass.kind === 'project') found.parts = await projected(context, stream, chunk, storage, pass);
  if (pass.scale === undefined && scale !== 1)
    for (const part of found.parts) part.values = part.values.map((value) => value / scale);
  return found;
}
