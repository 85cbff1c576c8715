// A tensor that is too large to hold, read a chunk at a time in the order in which its file stores it.
import type { NumericArray } from '../backend/backend';
import { product, sum } from '../linalg/matrix';
import { PolyadError } from '../support/errors';
import type { ReadingProgress } from '../support/progress';
import { formatIndex } from '../support/text';
import { notFiniteError } from './dense-source';
import { columnsAtOffsets, indexAtOffset, type IndexColumns, type MemoryOrder, stridesOf } from './indices';
import type { Modes } from './modes';
import type { Change } from './prepare/changes';
import { type Mark, markingBox } from './prepare/marks';
import { paced, type View } from './prepare/steps';
import type { Slab, Tiling } from './slabs';
import type { Context, Source } from './source';
import { survey } from './survey';
import type { Tensor } from './tensor';

/** Its values may be overwritten, and last until the next chunk is asked for. */
export interface Chunk extends Slab {
  id: number;
  values: NumericArray;
}

/** What reading some chunks finds, in the data's own units. */
export interface Totals {
  norm: number;
  largest: number;
  nonzeros: number;
  missing: number;
  firstGap?: number[];
}

/** What planning and views know of a tensor that stays on disk. */
export interface OnDisk {
  /** The boxes in which the file stores it, and which are read whole. Absent where single entries can be read. */
  readonly storedChunks?: readonly number[];
  /** Whether it takes so little of its memory budget that a fit simply holds it. */
  readonly isSmall: boolean;
  /** Whether nobody asked for it to stay, and the machine could hold it. */
  readonly mayBeLoaded: boolean;
  /** As stored, since it was opened. */
  readonly bytesRead: number;
  readonly ledger: Ledger;
  stream(context: Context): Stream;
  load(context: Context): Promise<Tensor>;
  /** The entries of a box, in one read. */
  box(box: Slab): { data: NumericArray; strides: readonly number[] };
  /** The tensor with each index of a mode multiplied by its own number, still on disk. */
  rescaled(mode: number, scales: number[]): Tensor;
  /** These four are on disk too, as `weights` must be. */
  withoutZerosOf(weights: Tensor): Tensor;
  changed(change: Change): Tensor;
  viewed(view: View, modes: Modes): Tensor;
  withModes(modes: Modes): Tensor;
}

export interface Stream {
  readonly tiling: Tiling;
  readonly order: MemoryOrder;
  /** The modes of a chunk, from the slowest to the fastest: the storage's order, turned round so that runs are long. */
  readonly modes: readonly number[];
  /** Whether products may be rounded to float32. */
  readonly single: boolean;
  readonly entryBytes: number;
  /** Whether `rows` can go through the entries without unpacking a stored chunk twice. */
  readonly readsInOrder: boolean;
  /** Whether steps of preparation compute its entries, which are then rounded. */
  readonly isRounded: boolean;
  /** The tensor's own. */
  readonly ledger: Ledger;
  readonly meter: Meter;
  /** Later chunks are read on other threads while the caller works on one. */
  chunks(ids: readonly number[]): AsyncGenerator<Chunk>;
  /** With `whole`, or where the ledger knows of gaps, it takes the ledger's totals, and makes a pass if there are none. */
  open(whole: boolean): Promise<Source>;
}

/** A source that was opened without a look at every entry has met a missing one. Opened again, it knows its gaps. */
export class GapsFound extends PolyadError {
  constructor(index: readonly number[]) {
    super(`the entry at ${formatIndex(index)} is missing (NaN), which a sample of a file on disk cannot allow for`);
  }
}

export class DataChanged extends PolyadError {}

/** Sums differ in their last bits between processors. */
export const isSameCheck = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-11 * Math.abs(a);

const MOST_WARNINGS = 8;

/** What has been learnt of a tensor's entries. */
export class Ledger {
  /** Of the whole tensor. */
  totals?: Totals;
  /** What its readers assumed on the way. */
  readonly warnings = new Set<string>();
  /** What each chunk adds to the fingerprint. */
  readonly marks = new Map<number, Mark>();
  private readonly checks = new Map<number, number>();

  constructor(private readonly name: string) {}

  warn(message: string): void {
    if (this.warnings.size < MOST_WARNINGS) this.warnings.add(message);
  }

  /** A chunk must be what it was the last time, whatever the file's dates say. */
  confirm(id: number, check: number): void {
    if (!isSameCheck(this.checks.get(id) ?? check, check))
      throw new DataChanged(`cannot read ${this.name}: it has changed since it was opened; load it again`);
    this.checks.set(id, check);
  }
}

/** Follows the pass that is under way. */
export class Meter {
  /** As stored, by other processes. */
  bytesReadElsewhere = 0;
  private passes = 0;
  private current?: { bytes: number; totalBytes: number; bytesAfter: number; started: number };

  /** `bytesAfter` are those of the passes that are sure to follow. */
  begin(totalBytes: number, bytesAfter = 0): void {
    this.passes++;
    this.current = { bytes: 0, totalBytes, bytesAfter, started: performance.now() };
  }

  advance(bytes: number): void {
    if (this.current && (this.current.bytes += bytes) >= this.current.totalBytes) this.current = undefined;
  }

  get progress(): ReadingProgress | undefined {
    if (!this.current) return undefined;
    const { bytes, totalBytes, bytesAfter, started } = this.current;
    const secondsPerByte = (performance.now() - started) / 1000 / bytes;
    const secondsLeft = bytes > 0 ? secondsPerByte * (totalBytes - bytes + bytesAfter) : null;
    return { pass: this.passes, bytes, totalBytes, secondsLeft };
  }
}

export const NO_TOTALS: Totals = { norm: 0, largest: 0, nonzeros: 0, missing: 0 };

export function addTotals(a: Totals, b: Totals): Totals {
  return {
    norm: Math.hypot(a.norm, b.norm),
    largest: Math.max(a.largest, b.largest),
    nonzeros: a.nonzeros + b.nonzeros,
    missing: a.missing + b.missing,
    firstGap: a.firstGap ?? b.firstGap,
  };
}

export function bytesOf({ tiling, entryBytes }: Stream, ids: readonly number[]): number {
  return entryBytes * sum(ids.map((id) => product(tiling.at(id).counts)));
}

/** Where each mode's next entry lies in a chunk. */
export function stridesIn({ modes }: Pick<Stream, 'modes'>, { counts }: Slab): number[] {
  const strides = stridesOf(
    modes.map((mode) => counts[mode]),
    'C',
  );
  return counts.map((_, mode) => strides[modes.indexOf(mode)]);
}

/** The indices of each chunk's observed entries, or of its missing ones. */
export async function* listByChunk({ pacer }: Context, stream: Stream, observed: boolean): AsyncIterable<IndexColumns> {
  for await (const chunk of everyChunk(stream)) {
    const { values, counts, starts } = chunk;
    const offsets = [];
    for (let at = 0; at < values.length; at++) if (Number.isNaN(values[at]) !== observed) offsets.push(at);
    const columns = columnsAtOffsets(Float64Array.from(offsets), counts, stridesIn(stream, chunk));
    yield columns.map((column, mode) => column.map((index) => index + starts[mode]));
    await pacer.pause();
  }
}

function indexIn(stream: Stream, chunk: Slab, offset: number): number[] {
  return indexAtOffset(offset, chunk.counts, stridesIn(stream, chunk)).map((i, mode) => chunk.starts[mode] + i);
}

/** `check` changes with the chunk's entries, and `scale` suits them. */
export async function surveyChunk(
  context: Context,
  stream: Stream,
  chunk: Chunk,
): Promise<{ totals: Totals; check: number; scale: number }> {
  const { values } = chunk;
  const { energy, scale, largest, nonzeros, missing, blockTotals } = await survey(context, values);
  const firstGap = missing > 0 ? indexIn(stream, chunk, values.findIndex(Number.isNaN)) : undefined;
  const totals = { norm: Math.sqrt(energy) / scale, largest, nonzeros, missing, firstGap };
  return { totals, check: (Math.sqrt(sum(blockTotals)) / scale) * (1 + missing / values.length), scale };
}

export function markOfChunk({ kernels, pacer }: Context, stream: Stream, chunk: Chunk): Promise<Mark> {
  return paced(markingBox(kernels, stream.tiling.shape, { ...chunk, modes: stream.modes }, stream.isRounded), pacer);
}

export function requireFinite(stream: Stream, chunk: Chunk, { largest }: Totals): void {
  if (largest < Infinity) return;
  const offset = chunk.values.findIndex((value) => Math.abs(value) === Infinity);
  throw notFiniteError(chunk.values[offset], indexIn(stream, chunk, offset));
}

/** Every chunk, under the meter's eye. */
export async function* everyChunk(stream: Stream): AsyncGenerator<Chunk> {
  const { tiling, entryBytes, meter } = stream;
  meter.begin(entryBytes * product(tiling.shape));
  for await (const chunk of stream.chunks(Array.from({ length: tiling.count }, (_, id) => id))) {
    yield chunk;
    meter.advance(entryBytes * chunk.values.length);
  }
}

/** One pass, in which `visit` sees each chunk too. An infinite entry is an error, unless it is `counted` like any other. */
export async function totalsOf(
  context: Context,
  stream: Stream,
  infinities?: 'counted',
  visit?: (chunk: Chunk) => void,
): Promise<Totals> {
  let all = NO_TOTALS;
  for await (const chunk of everyChunk(stream)) {
    visit?.(chunk);
    const { totals, check } = await surveyChunk(context, stream, chunk);
    if (!infinities) requireFinite(stream, chunk, totals);
    if (totals.largest < Infinity) stream.ledger.confirm(chunk.id, check);
    if (!stream.ledger.marks.has(chunk.id))
      stream.ledger.marks.set(chunk.id, await markOfChunk(context, stream, chunk));
    all = addTotals(all, totals);
  }
  return all;
}

/** Work that samples a tensor on disk, and meets a gap, is done again once a pass has counted them. */
export async function withGapsKnown<Result>(
  tensor: Tensor,
  context: Context,
  work: () => Promise<Result>,
): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof GapsFound)) throw error;
    const stream = tensor.onDisk!.stream(context);
    stream.ledger.totals ??= await totalsOf(context, stream);
    return work();
  }
}
