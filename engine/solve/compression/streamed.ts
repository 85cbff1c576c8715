// The core of a tensor on disk, from passes that never ask for a fiber. Each pass gives the core for the bases that it
// was given and, for every mode at once, a step of subspace iteration towards better ones. All of that is small.
import type { Kernels } from '../../backend/backend';
import { symmetricEigen } from '../../linalg/eigen';
import {
  combine,
  dot,
  firstColumns,
  identity,
  type Matrix,
  product,
  range,
  rowRange,
  scaled,
  sum,
  transpose,
} from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { usableRanks } from '../../model/families/tucker';
import { foldMode, unfoldMode } from '../../model/tucker';
import { multiplyModes } from '../../tensor/block';
import type { Context } from '../../tensor/source';
import { bytesOf, type Stream, type Totals } from '../../tensor/stream';
import { scaleFor } from '../../tensor/survey';
import { blockFrom } from '../passes';
import type { Filling } from '../passes/pass';
import { runPass } from '../passes/run';
import { orthonormalise } from '../subspace/orthonormal';
import { type Core, ENERGY_ROUNDING, SURPRISE } from './compress';

/** For each mode: how many directions the core has, and how many of them the model can use. */
export interface CoreSizes {
  most: number[];
  needed: number[];
}

/** What a pass is given. */
interface Guess {
  bases: Matrix[];
  /** For each mode that is shortened, orthonormal mixtures of the core's fibers along it, the strongest first. */
  mixtures: (Matrix | undefined)[];
}

/** What a pass finds, on the scale that suits its totals. */
export interface Sketch extends Guess {
  /** In a piece's order of modes. */
  core: Float64Array;
  images: (Matrix | undefined)[];
  totals: Totals;
  residual: number;
}

/** The first bases come from this share of the slabs along one mode, if it has enough of them. */
const PROBE = { share: 1 / 16, fewestSlabs: 8 };
/** Another pass is made while better bases would gain this share of what the model cannot hold. */
const WORTHWHILE_GAIN = 0.002;
const MOST_PASSES = 6;

const energyIn = ({ norm, largest }: Totals) => (norm * scaleFor(largest)) ** 2;
const squaredNorm = ({ data }: Matrix) => dot(data, data);

export class Sketcher {
  private readonly sizes: number[];
  /** No seed of the run's, so that restarts share the passes, and an interrupted fit finds its jobs again. */
  private readonly random = new Random(0, 'streamed core');
  private readonly kernels: Kernels;

  constructor(
    private readonly context: Context,
    private readonly stream: Stream,
    private readonly wanted: CoreSizes,
  ) {
    this.sizes = usableRanks(wanted.most, stream.tiling.shape);
    this.kernels = context.kernels;
  }

  private isShortened(mode: number): boolean {
    return this.sizes[mode] < this.stream.tiling.shape[mode];
  }

  private orthonormal(matrix: Matrix): Matrix {
    return orthonormalise(this.kernels, scaled(matrix, 1), this.random);
  }

  private atRandom(): Guess {
    const { sizes, random } = this;
    const spread = (rows: number, mode: number) => this.orthonormal(random.spreadMatrix(rows, sizes[mode]));
    return {
      bases: this.stream.tiling.shape.map((size, mode) =>
        this.isShortened(mode) ? spread(size, mode) : identity(size),
      ),
      mixtures: sizes.map((size, mode) => (this.isShortened(mode) ? spread(product(sizes) / size, mode) : undefined)),
    };
  }

  private inPieceOrder<Item>(list: readonly Item[]): Item[] {
    return this.stream.modes.map((mode) => list[mode]);
  }

  /** The core's slices along a mode, turned so that they are orthogonal and the strongest comes first. */
  private leadingSlices(core: Float64Array, mode: number): { columns: Matrix; energies: number[] } {
    const place = this.stream.modes.indexOf(mode);
    const columns = transpose(unfoldMode(core, this.inPieceOrder(this.sizes), place));
    const { values, vectors } = symmetricEigen(this.kernels.crossProduct(columns, columns));
    return { columns: this.kernels.multiply(columns, vectors), energies: values };
  }

  /** The latest images as bases. A core that was found with `rough` bases says nothing of how to mix. */
  next({ bases: before, mixtures, images, core }: Sketch, rough = false): Guess {
    const bases = images.map((image, mode) => (image ? this.orthonormal(image) : before[mode]));
    if (rough) return { bases, mixtures };
    const turns = images.map((image, mode) => image && this.kernels.crossProduct(before[mode], bases[mode]));
    const expected = multiplyModes(this.kernels, core, this.inPieceOrder(this.sizes), this.inPieceOrder(turns));
    const mixing = (mode: number) => this.orthonormal(this.leadingSlices(expected, mode).columns);
    return { bases, mixtures: bases.map((_, mode) => (this.isShortened(mode) ? mixing(mode) : undefined)) };
  }

  async sketch(guess: Guess, options: { ids?: number[]; passesAfter?: number; filling?: Filling }): Promise<Sketch> {
    const { context, stream } = this;
    const { filling } = options;
    const scale = filling && scaleFor(stream.ledger.totals!.largest);
    const pass = { kind: 'project', ...guess, filling: filling ?? 'mean', scale, single: stream.single } as const;
    const { results, totals, residual } = await runPass(context, stream, pass, options);
    const unit = scale ? 1 : scaleFor(totals.largest);
    const [core, ...rest] = results.map((values) => values.map((value) => value * unit));
    const images = guess.mixtures.map(
      (mixtures, mode) => mixtures && { rows: guess.bases[mode].rows, cols: mixtures.cols, data: rest[mode] },
    );
    return { ...guess, core, images, totals, residual };
  }

  /** What the leading images hold outside the bases. */
  private gainOf({ bases, images }: Sketch): number {
    const { kernels } = this;
    const outside = (image: Matrix, basis: Matrix) => {
      const inside = kernels.multiply(basis, kernels.crossProduct(basis, image));
      return squaredNorm({ ...image, data: combine(image.data, -1, inside.data) });
    };
    const leading = (image: Matrix, mode: number) =>
      firstColumns(image, Math.min(image.cols, this.wanted.needed[mode]));
    return sum(images.map((image, mode) => (image ? outside(leading(image, mode), bases[mode]) : 0)));
  }

  /** No model of the wanted size can hold this much. */
  private leftBy({ core, totals }: Sketch): number {
    const spare = this.wanted.needed.map((count, mode) => sum(this.leadingSlices(core, mode).energies.slice(count)));
    const rounding = ENERGY_ROUNDING[this.stream.single ? 'single' : 'double'];
    return Math.max(0, (1 - rounding) * energyIn(totals) - dot(core, core)) + Math.max(...spare);
  }

  /**
   * Two passes over a few slabs along one mode find the other modes' bases, and a whole pass finds that mode's. If the
   * other slabs then lose much more than those few, they hold something else, and nothing is returned.
   */
  private async probe(): Promise<Guess | undefined> {
    const { stream } = this;
    const { grid, tile, shape, count } = stream.tiling;
    const along = grid.indexOf(Math.max(...grid));
    if (grid[along] < PROBE.fewestSlabs || !this.isShortened(along)) return undefined;
    const taken = Math.max(Math.floor(PROBE.share * grid[along]), Math.ceil(this.sizes[along] / tile[along]), 1);
    if (4 * taken > grid[along]) return undefined;
    const slabs = range(0, taken).map((at) => Math.floor(((at + 0.5) * grid[along]) / taken));
    const ids = range(0, count).filter((id) => slabs.includes(stream.tiling.placeOf(id)[along]));
    const first = await this.sketch(this.atRandom(), { ids, passesAfter: 2 });
    const few = await this.sketch(this.next(first, true), { ids, passesAfter: 2 });
    if (few.totals.missing > 0) return undefined;
    const { bases, mixtures } = this.next(few);
    const only = mixtures.map((own, mode) => (mode === along ? own : undefined));
    const whole = await this.sketch({ bases, mixtures: only }, { passesAfter: 1 });

    const [image, energy] = [whole.images[along]!, energyIn(whole.totals)];
    const rowsOf = (slab: number) =>
      rowRange(image, slab * tile[along], Math.min(tile[along], shape[along] - slab * tile[along]));
    const lostByFew = (few.totals.norm * scaleFor(whole.totals.largest)) ** 2 - sum(slabs.map(rowsOf).map(squaredNorm));
    const foretold = (lostByFew * stream.entryBytes * product(shape)) / bytesOf(stream, ids);
    const rounding = ENERGY_ROUNDING[stream.single ? 'single' : 'double'] * energy;
    if (energy - squaredNorm(image) > SURPRISE * foretold + rounding) return undefined;
    // The image times the mixtures is the tensor in the other bases, as far as the probe has seen.
    const basis = this.orthonormal(image);
    const slices = this.kernels.multiply(this.kernels.crossProduct(basis, image), transpose(only[along]!));
    const core = foldMode(slices, this.inPieceOrder(this.sizes), stream.modes.indexOf(along));
    return this.next({ ...whole, bases: bases.with(along, basis), core, images: bases.map(() => undefined) });
  }

  /** With gaps, it stops at the first core that means something: the rest is up to a model that can fill them. */
  async settle(): Promise<Sketch> {
    const shortens = this.sizes.some((_, mode) => this.isShortened(mode));
    if (!shortens) return this.sketch(this.atRandom(), {});
    const probed = await this.probe();
    let guess = probed ?? this.next(await this.sketch(this.atRandom(), { passesAfter: 2 }), true);
    for (let pass = 1, before = Infinity; ; pass++) {
      const sketch = await this.sketch(guess, { passesAfter: pass === 1 && !probed ? 1 : 0 });
      if (sketch.totals.missing > 0 && (probed || pass > 1)) return sketch;
      const gain = this.gainOf(sketch);
      const rounding = ENERGY_ROUNDING[this.stream.single ? 'single' : 'double'] ** 2 * energyIn(sketch.totals);
      const isSettled = gain <= WORTHWHILE_GAIN * this.leftBy(sketch) + rounding || gain > before;
      // Mixtures at random do not tell the leading directions from the others.
      if ((isSettled && (probed || pass > 1)) || pass === MOST_PASSES) return sketch;
      [guess, before] = [this.next(sketch), probed || pass > 1 ? gain : Infinity];
    }
  }

  coreOf({ bases, core }: Sketch): Core {
    return {
      bases: bases.map((basis, mode) => (this.isShortened(mode) ? basis : undefined)),
      core: blockFrom(this.stream, core, this.sizes),
      kept: dot(core, core),
    };
  }
}

const settled = new WeakMap<Stream, Map<string, Sketch>>();

/** The first passes are made before a run is planned, since they also find the norm and the gaps. So they are kept. */
export async function settledSketch(context: Context, stream: Stream, sizes: CoreSizes): Promise<Sketch> {
  if (!settled.has(stream)) settled.set(stream, new Map());
  const [known, key] = [settled.get(stream)!, JSON.stringify(sizes)];
  if (!known.has(key)) known.set(key, await new Sketcher(context, stream, sizes).settle());
  return known.get(key)!;
}

export async function streamedCore(context: Context, stream: Stream, sizes: CoreSizes): Promise<Core> {
  return new Sketcher(context, stream, sizes).coreOf(await settledSketch(context, stream, sizes));
}
