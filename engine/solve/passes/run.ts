// Chunks are summed within their range, and the ranges in order. The ranges depend on nothing but the tensor's layout,
// so neither threads nor workers can change a result.
import { addInto, product, range } from '../../linalg/matrix';
import { requireArray } from '../../support/memory';
import { advanceIndex, stridesOf } from '../../tensor/indices';
import type { Context } from '../../tensor/source';
import { addTotals, bytesOf, NO_TOTALS, type Stream, type Totals } from '../../tensor/stream';
import { resultShapes, sumChunk } from './on-chunk';
import type { Part, Pass, RangeSum } from './pass';

/** A range takes a worker a second or so, and its sums are far smaller than its data. A few workers share them evenly. */
const RANGES = { bytes: 2 ** 28, multiple: 8, most: 4096 };

export interface Sums {
  results: Float64Array[];
  totals: Totals;
  residual: number;
  drawn: Float64Array[];
}

function rangesOf(ids: number[], bytes: number): number[][] {
  const count = Math.min(ids.length, RANGES.most, RANGES.multiple * Math.ceil(bytes / RANGES.bytes / RANGES.multiple));
  const edge = (at: number) => Math.floor((at * ids.length) / count);
  return range(0, count).map((at) => ids.slice(edge(at), edge(at + 1)));
}

/** One sum for each range. Reading runs ahead, also from one range into the next. */
export async function* sumRanges(
  context: Context,
  stream: Stream,
  pass: Pass,
  ranges: number[][],
): AsyncGenerator<RangeSum> {
  const lasts = new Set(ranges.map((ids) => ids.at(-1)));
  const empty = (): RangeSum => ({ parts: [], totals: NO_TOTALS, residual: 0, checks: [], drawn: [] });
  let sum = empty();
  const parts = new Map<string, Part>();
  for await (const chunk of stream.chunks(ranges.flat())) {
    const own = await sumChunk(context, stream, pass, chunk);
    for (const part of own.parts) {
      const place = `${part.result} ${part.starts}`;
      if (parts.has(place)) addInto(parts.get(place)!.values, part.values);
      else parts.set(place, part);
    }
    sum.totals = addTotals(sum.totals, own.totals);
    sum.residual += own.residual;
    sum.checks.push(...own.checks);
    if (own.marks) (sum.marks ??= []).push(...own.marks);
    sum.drawn.push(...own.drawn);
    stream.meter.advance(stream.entryBytes * chunk.values.length);
    await context.pacer.pause();
    if (!lasts.has(chunk.id)) continue;
    yield { ...sum, parts: [...parts.values()] };
    sum = empty();
    parts.clear();
  }
}

function addPart(result: Float64Array, shape: number[], { starts, counts, values }: Part): void {
  const [strides, sizes, run] = [stridesOf(shape, 'C'), counts.slice(0, -1), counts.at(-1)!];
  const index = sizes.map(() => 0);
  for (let from = 0; from < values.length; advanceIndex(index, sizes)) {
    let to = starts.at(-1)!;
    for (let mode = 0; mode < sizes.length; mode++) to += (starts[mode] + index[mode]) * strides[mode];
    for (const end = from + run; from < end;) result[to++] += values[from++];
  }
}

/** Over every chunk, or those that `ids` lists. `passesAfter` are the whole ones that are sure to follow. */
export async function runPass(
  context: Context,
  stream: Stream,
  pass: Pass,
  { ids = range(0, stream.tiling.count), passesAfter = 0 } = {},
): Promise<Sums> {
  const { tiling, ledger, meter, entryBytes, delegate } = stream;
  const shapes = resultShapes(stream, pass);
  for (const shape of shapes) requireArray(product(shape), 8, 'a pass over this tensor', 'lower the rank');
  const results = shapes.map((shape) => new Float64Array(product(shape)));
  const sums: Sums = { results, totals: NO_TOTALS, residual: 0, drawn: [] };
  const bytes = bytesOf(stream, ids);
  const ranges = rangesOf(ids, bytes);
  let done = 0;
  const add = ({ parts, totals, residual, checks, marks, drawn }: RangeSum) => {
    ranges[done++].forEach((id, at) => {
      ledger.confirm(id, checks[at]);
      if (marks) ledger.marks.set(id, marks[at]);
    });
    for (const part of parts) addPart(sums.results[part.result], shapes[part.result], part);
    sums.totals = addTotals(sums.totals, totals);
    sums.residual += residual;
    for (const rows of drawn) sums.drawn.push(rows);
  };
  meter.begin(bytes, passesAfter * entryBytes * product(tiling.shape));
  if (ids.some((id) => !ledger.marks.has(id))) pass = { ...pass, marks: true };
  if (delegate) await delegate(pass, ranges, (sum) => (meter.advance(bytesOf(stream, ranges[done])), add(sum)));
  else for await (const sum of sumRanges(context, stream, pass, ranges)) add(sum);
  if (ids.length === tiling.count) ledger.totals = sums.totals;
  return sums;
}
