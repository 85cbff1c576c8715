// Decides which passes compress a tensor on disk.
import { dot, identity, product, range, rowRange, sum, transpose } from '../../linalg/matrix';
import { foldMode } from '../../model/tucker';
import { bytesOf, type Stream } from '../../tensor/stream';
import { scaleFor } from '../../tensor/survey';
import type { Sharing } from '../memo';
import type { Task } from '../task';
import { type Core, SURPRISE } from './compress';
import { refineSketch, FAINT_WARNING } from './deepen';
import {
  type CoreSizes,
  energyIn,
  type SketchInputs,
  type Sketch,
  Sketcher,
  squaredNorm,
  WORTHWHILE_GAIN,
} from './sketcher';

/** The first bases come from this share of the slabs along one mode, if it has enough of them. */
const SLAB_SAMPLE = { share: 1 / 32, largestShare: 1 / 8 };
/** If the data projected in all modes but one is this small, it is kept whole, and needs no test matrix. */
const UNMIXED = { shareOfData: 1 / 400, mostBytes: 2 ** 26, mostColumns: 2048 };
const MOST_PASSES = 6;

/** Subspace iteration, one pass per step. It stops once it finds gaps, since those need a model to impute them. */
async function iterate(
  sketcher: Sketcher,
  inputs: SketchInputs,
  options: Parameters<Sketcher['sketch']>[1] = {},
): Promise<{ sketch: Sketch; isSettled: boolean }> {
  for (let pass = 1, before = Infinity; ; pass++) {
    const sketch = await sketcher.sketch(inputs, options);
    const gain = sketcher.gainOf(sketch);
    const isSettled = sketcher.isSettled(sketch, gain);
    if (isSettled || sketch.totals.missing > 0 || gain > before || pass === MOST_PASSES) return { sketch, isSettled };
    [inputs, before] = [sketcher.next(sketch), gain];
  }
}

interface SlabSample {
  along: number;
  slabs: number[];
  ids: number[];
}

function planSample(sketcher: Sketcher): SlabSample | undefined {
  const { tiling } = sketcher.stream;
  const { grid, tile, count } = tiling;
  const along = grid.indexOf(Math.max(...grid));
  const taken = Math.max(Math.floor(SLAB_SAMPLE.share * grid[along]), Math.ceil(sketcher.sizes[along] / tile[along]));
  if (!sketcher.isShortened(along) || taken > SLAB_SAMPLE.largestShare * grid[along]) return undefined;
  const slabs = range(0, taken).map((at) => Math.floor(((at + 0.5) * grid[along]) / taken));
  const chosen = new Set(slabs);
  return { along, slabs, ids: range(0, count).filter((id) => chosen.has(tiling.placeOf(id)[along])) };
}

/** The energy that the whole tensor has outside the sample's bases, and the sample's prediction of that. */
function lossesOf({ stream }: Sketcher, { along, slabs, ids }: SlabSample, few: Sketch, whole: Sketch) {
  const [{ shape, tile }, image] = [stream.tiling, whole.images[along]!];
  const rowsOf = (first: number) => rowRange(image, first, Math.min(tile[along], shape[along] - first));
  const keptOfFew = sum(slabs.map((slab) => squaredNorm(rowsOf(slab * tile[along]))));
  const lostByFew = (few.totals.norm * scaleFor(whole.totals.largest)) ** 2 - keptOfFew;
  return {
    lost: energyIn(whole.totals) - squaredNorm(image),
    predicted: (lostByFew * stream.entryBytes * product(shape)) / bytesOf(stream, ids),
  };
}

/**
 * Passes over a sample of slabs along one mode find the other modes' bases, and one whole pass finds that mode's. The
 * other slabs validate the bases. If they lose the same share of energy as the sample, that pass is enough. If they
 * lose much more, the sample was not representative, and its bases are discarded.
 */
async function sketchFromSample(
  sketcher: Sketcher,
  sample: SlabSample,
): Promise<{ done?: Sketch; inputs?: SketchInputs }> {
  const { stream, kernels, sizes } = sketcher;
  const [{ along, ids }, { shape }] = [sample, stream.tiling];
  const first = await sketcher.sketch(sketcher.atRandom(), { ids, passesAfter: 1 });
  if (first.totals.missing > 0) return {};
  const second = await sketcher.sketch(sketcher.next(first, true), { ids, passesAfter: 1 });
  const { sketch: few, isSettled } = await iterate(sketcher, sketcher.next(second), { ids, passesAfter: 1 });

  const { bases, mixtures } = sketcher.next(few);
  const columns = product(sizes) / sizes[along];
  const room = Math.min(UNMIXED.mostBytes, UNMIXED.shareOfData * stream.entryBytes * product(shape));
  const isUnmixed = columns <= UNMIXED.mostColumns && 8 * columns * shape[along] <= room;
  const mixing = isUnmixed ? identity(columns) : mixtures[along]!;
  const inputs = { bases, mixtures: mixtures.map((_, mode) => (mode === along ? mixing : undefined)) };
  const whole = await sketcher.sketch(inputs, { passesAfter: isUnmixed ? 0 : 1 });
  const { lost, predicted } = lossesOf(sketcher, sample, few, whole);
  const rounding = sketcher.rounding * energyIn(whole.totals);
  if (lost > SURPRISE * predicted + rounding) return {};

  const image = whole.images[along]!;
  let basis = sketcher.orthonormal(isUnmixed ? kernels.multiply(image, mixtures[along]!) : image);
  for (let step = 0; isUnmixed && step < 2; step++)
    basis = sketcher.orthonormal(kernels.multiply(image, sketcher.orthonormal(kernels.crossProduct(image, basis))));
  const slices = kernels.multiply(kernels.crossProduct(basis, image), transpose(mixing));
  const core = foldMode(slices, sketcher.inChunkOrder(sizes), stream.modes.indexOf(along));
  const outside = Math.max(0, energyIn(whole.totals) - rounding - dot(core, core));
  const found = { ...whole, bases: bases.with(along, basis), core, images: bases.map(() => undefined), lost: outside };
  // A loss as small as rounding error cannot validate the bases.
  const isAsPredicted = Math.abs(lost - predicted) + rounding <= WORTHWHILE_GAIN * lost;
  const isDone = isUnmixed && isSettled && isAsPredicted && whole.totals.missing === 0;
  return isDone ? { done: found } : { inputs: sketcher.next(found) };
}

async function settle(sketcher: Sketcher): Promise<Sketch> {
  if (sketcher.sizes.every((_, mode) => !sketcher.isShortened(mode))) return sketcher.sketch(sketcher.atRandom(), {});
  const sample = planSample(sketcher);
  const { done, inputs } = sample ? await sketchFromSample(sketcher, sample) : {};
  if (done || inputs) return done ?? (await iterate(sketcher, inputs!)).sketch;
  const first = await sketcher.sketch(sketcher.atRandom(), { passesAfter: 2 });
  if (first.totals.missing > 0) return first;
  const second = await sketcher.sketch(sketcher.next(first, true), { passesAfter: 1 });
  return (await iterate(sketcher, sketcher.next(second))).sketch;
}

/** The sketch is cached, because planning already needs its passes for the norm and the gaps. */
export function settledSketch(context: Sharing, stream: Stream, sizes: CoreSizes): Promise<Sketch> {
  return context.memo.of(stream, `sketch ${JSON.stringify(sizes)}`, () => settle(new Sketcher(context, stream, sizes)));
}

/** Until there is a model, gaps are imputed with the mean of their chunk. */
export async function meanFilledSketch(context: Sharing, sketcher: Sketcher): Promise<Sketch> {
  const first = await settledSketch(context, sketcher.stream, sketcher.wanted);
  return sketcher.sketch(sketcher.next(first, true), {});
}

/** Given the model's ranks as `used`, further passes make its weakest directions accurate. */
export async function streamedCore(task: Task, sizes: CoreSizes, used?: readonly number[]): Promise<Core> {
  const sketcher = new Sketcher(task, task.source.stream!, sizes);
  if (task.source.gaps) return sketcher.coreOf(await meanFilledSketch(task, sketcher));
  const quick = await settledSketch(task, sketcher.stream, sizes);
  if (!used) return sketcher.coreOf(quick);
  const { sketch, isFaint } = await refineSketch(task, sketcher, quick, used);
  if (isFaint) task.warn(FAINT_WARNING);
  return sketcher.coreOf(sketch);
}
