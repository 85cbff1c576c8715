// Which passes make the core of a tensor on disk.
import { dot, identity, product, range, rowRange, sum, transpose } from '../../linalg/matrix';
import { foldMode } from '../../model/tucker';
import { bytesOf, type Stream } from '../../tensor/stream';
import { scaleFor } from '../../tensor/survey';
import type { Sharing } from '../memo';
import type { Task } from '../task';
import { type Core, SURPRISE } from './compress';
import { deepen, FAINT_WARNING } from './deepen';
import { type CoreSizes, energyIn, type Guess, type Sketch, Sketcher, squaredNorm, WORTHWHILE_GAIN } from './sketcher';

/** The first bases come from this share of the slabs along one mode, if it has enough of them. */
const PROBE = { share: 1 / 32, largestShare: 1 / 8 };
/** The tensor in all its bases but one is kept whole if it is this small. */
const UNMIXED = { shareOfData: 1 / 400, mostBytes: 2 ** 26, mostColumns: 2048 };
const MOST_PASSES = 6;

/** With gaps, it stops at once: the rest is up to a model that can fill them. */
async function iterate(
  sketcher: Sketcher,
  guess: Guess,
  options: Parameters<Sketcher['sketch']>[1] = {},
): Promise<{ sketch: Sketch; isSettled: boolean }> {
  for (let pass = 1, before = Infinity; ; pass++) {
    const sketch = await sketcher.sketch(guess, options);
    const gain = sketcher.gainOf(sketch);
    const isSettled = sketcher.isSettled(sketch, gain);
    if (isSettled || sketch.totals.missing > 0 || gain > before || pass === MOST_PASSES) return { sketch, isSettled };
    [guess, before] = [sketcher.next(sketch), gain];
  }
}

interface Probe {
  along: number;
  slabs: number[];
  ids: number[];
}

function planProbe(sketcher: Sketcher): Probe | undefined {
  const { tiling } = sketcher.stream;
  const { grid, tile, count } = tiling;
  const along = grid.indexOf(Math.max(...grid));
  const taken = Math.max(Math.floor(PROBE.share * grid[along]), Math.ceil(sketcher.sizes[along] / tile[along]));
  if (!sketcher.isShortened(along) || taken > PROBE.largestShare * grid[along]) return undefined;
  const slabs = range(0, taken).map((at) => Math.floor(((at + 0.5) * grid[along]) / taken));
  const chosen = new Set(slabs);
  return { along, slabs, ids: range(0, count).filter((id) => chosen.has(tiling.placeOf(id)[along])) };
}

/** What the whole tensor loses outside the probe's bases, and what it would lose if all of it were like the probe. */
function lossesOf({ stream }: Sketcher, { along, slabs, ids }: Probe, few: Sketch, whole: Sketch) {
  const [{ shape, tile }, image] = [stream.tiling, whole.images[along]!];
  const rowsOf = (first: number) => rowRange(image, first, Math.min(tile[along], shape[along] - first));
  const keptOfFew = sum(slabs.map((slab) => squaredNorm(rowsOf(slab * tile[along]))));
  const lostByFew = (few.totals.norm * scaleFor(whole.totals.largest)) ** 2 - keptOfFew;
  return {
    lost: energyIn(whole.totals) - squaredNorm(image),
    foretold: (lostByFew * stream.entryBytes * product(shape)) / bytesOf(stream, ids),
  };
}

/**
 * Passes over a few slabs along one mode find the other modes' bases, and a whole pass finds that mode's. The
 * other slabs are held-out data. If they lose just what the few do, the bases are right, and one pass was enough. If
 * they lose much more, they hold something else, and the probe is worthless.
 */
async function runProbe(sketcher: Sketcher, probe: Probe): Promise<{ done?: Sketch; guess?: Guess }> {
  const { stream, kernels, sizes } = sketcher;
  const [{ along, ids }, { shape }] = [probe, stream.tiling];
  const first = await sketcher.sketch(sketcher.atRandom(), { ids, passesAfter: 1 });
  if (first.totals.missing > 0) return {};
  const second = await sketcher.sketch(sketcher.next(first, true), { ids, passesAfter: 1 });
  const { sketch: few, isSettled } = await iterate(sketcher, sketcher.next(second), { ids, passesAfter: 1 });

  const { bases, mixtures } = sketcher.next(few);
  const columns = product(sizes) / sizes[along];
  const room = Math.min(UNMIXED.mostBytes, UNMIXED.shareOfData * stream.entryBytes * product(shape));
  const isUnmixed = columns <= UNMIXED.mostColumns && 8 * columns * shape[along] <= room;
  const mixing = isUnmixed ? identity(columns) : mixtures[along]!;
  const guess = { bases, mixtures: mixtures.map((_, mode) => (mode === along ? mixing : undefined)) };
  const whole = await sketcher.sketch(guess, { passesAfter: isUnmixed ? 0 : 1 });
  const { lost, foretold } = lossesOf(sketcher, probe, few, whole);
  const rounding = sketcher.rounding * energyIn(whole.totals);
  if (lost > SURPRISE * foretold + rounding) return {};

  const image = whole.images[along]!;
  let basis = sketcher.orthonormal(isUnmixed ? kernels.multiply(image, mixtures[along]!) : image);
  for (let step = 0; isUnmixed && step < 2; step++)
    basis = sketcher.orthonormal(kernels.multiply(image, sketcher.orthonormal(kernels.crossProduct(image, basis))));
  const slices = kernels.multiply(kernels.crossProduct(basis, image), transpose(mixing));
  const core = foldMode(slices, sketcher.inChunkOrder(sizes), stream.modes.indexOf(along));
  const outside = Math.max(0, energyIn(whole.totals) - rounding - dot(core, core));
  const found = { ...whole, bases: bases.with(along, basis), core, images: bases.map(() => undefined), lost: outside };
  // Where the loss is lost in rounding, so is anything that the other slabs might hold.
  const isForetold = Math.abs(lost - foretold) + rounding <= WORTHWHILE_GAIN * lost;
  const isDone = isUnmixed && isSettled && isForetold && whole.totals.missing === 0;
  return isDone ? { done: found } : { guess: sketcher.next(found) };
}

async function settle(sketcher: Sketcher): Promise<Sketch> {
  if (sketcher.sizes.every((_, mode) => !sketcher.isShortened(mode))) return sketcher.sketch(sketcher.atRandom(), {});
  const probe = planProbe(sketcher);
  const { done, guess } = probe ? await runProbe(sketcher, probe) : {};
  if (done || guess) return done ?? (await iterate(sketcher, guess!)).sketch;
  const first = await sketcher.sketch(sketcher.atRandom(), { passesAfter: 2 });
  if (first.totals.missing > 0) return first;
  const second = await sketcher.sketch(sketcher.next(first, true), { passesAfter: 1 });
  return (await iterate(sketcher, sketcher.next(second))).sketch;
}

/** The first passes are made before a run is planned, since they also find the norm and the gaps. So they are kept. */
export function settledSketch(context: Sharing, stream: Stream, sizes: CoreSizes): Promise<Sketch> {
  return context.memo.of(stream, `sketch ${JSON.stringify(sizes)}`, () => settle(new Sketcher(context, stream, sizes)));
}

/** Where there are gaps and no model to fill them, they take the mean of their chunk. */
export async function meanFilledSketch(context: Sharing, sketcher: Sketcher): Promise<Sketch> {
  const first = await settledSketch(context, sketcher.stream, sketcher.wanted);
  return sketcher.sketch(sketcher.next(first, true), {});
}

/** With `used`, the weakest of that many directions in each mode are made sure of. */
export async function streamedCore(task: Task, sizes: CoreSizes, used?: readonly number[]): Promise<Core> {
  const sketcher = new Sketcher(task, task.source.stream!, sizes);
  if (task.source.gaps) return sketcher.coreOf(await meanFilledSketch(task, sketcher));
  const quick = await settledSketch(task, sketcher.stream, sizes);
  if (!used) return sketcher.coreOf(quick);
  const { sketch, isFaint } = await deepen(task, sketcher, quick, used);
  if (isFaint) task.warn(FAINT_WARNING);
  return sketcher.coreOf(sketch);
}
