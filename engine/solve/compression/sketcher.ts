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
  scaled,
  sum,
  transpose,
} from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { usableRanks } from '../../model/families/tucker';
import { unfoldMode } from '../../model/tucker';
import { multiplyModes } from '../../tensor/block';
import type { Context } from '../../tensor/source';
import { type Stream, type Totals } from '../../tensor/stream';
import { scaleFor } from '../../tensor/survey';
import { blockFrom } from '../passes';
import type { Filling } from '../passes/pass';
import { runPass } from '../passes/run';
import { orthonormalise } from '../subspace/orthonormal';
import { type Core, ENERGY_ROUNDING } from './compress';

/** For each mode: how many directions the core has, and how many of them the model can use. */
export interface CoreSizes {
  most: number[];
  needed: number[];
}

/** What a pass is given. */
export interface Guess {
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

/** Another pass is made while better bases would gain this share of what the model cannot hold. */
export const WORTHWHILE_GAIN = 0.002;

export const energyIn = ({ norm, largest }: Totals): number => (norm * scaleFor(largest)) ** 2;
export const squaredNorm = ({ data }: Matrix): number => dot(data, data);

export class Sketcher {
  readonly sizes: number[];
  /** No seed of the run's, so that restarts share the passes, and an interrupted fit finds its jobs again. */
  private readonly random = new Random(0, 'streamed core');
  readonly kernels: Kernels;
  /** Of a difference of squared norms. */
  readonly rounding: number;

  constructor(
    private readonly context: Context,
    readonly stream: Stream,
    private readonly wanted: CoreSizes,
  ) {
    this.sizes = usableRanks(wanted.most, stream.tiling.shape);
    this.kernels = context.kernels;
    this.rounding = ENERGY_ROUNDING[stream.single ? 'single' : 'double'];
  }

  isShortened(mode: number): boolean {
    return this.sizes[mode] < this.stream.tiling.shape[mode];
  }

  orthonormal(matrix: Matrix): Matrix {
    return orthonormalise(this.kernels, scaled(matrix, 1), this.random);
  }

  atRandom(): Guess {
    const { sizes, random } = this;
    const spread = (rows: number, mode: number) => this.orthonormal(random.spreadMatrix(rows, sizes[mode]));
    return {
      bases: this.stream.tiling.shape.map((size, mode) =>
        this.isShortened(mode) ? spread(size, mode) : identity(size),
      ),
      mixtures: sizes.map((size, mode) => (this.isShortened(mode) ? spread(product(sizes) / size, mode) : undefined)),
    };
  }

  inPieceOrder<Item>(list: readonly Item[]): Item[] {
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
  gainOf({ bases, images }: Sketch): number {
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
    return Math.max(0, (1 - this.rounding) * energyIn(totals) - dot(core, core)) + Math.max(...spare);
  }

  /** Whether better bases would gain too little to be worth a pass. */
  isSettled(sketch: Sketch, gain: number): boolean {
    return gain <= WORTHWHILE_GAIN * this.leftBy(sketch) + this.rounding ** 2 * energyIn(sketch.totals);
  }

  coreOf({ bases, core }: Sketch): Core {
    return {
      bases: bases.map((basis, mode) => (this.isShortened(mode) ? basis : undefined)),
      core: blockFrom(this.stream, core, this.sizes),
      kept: dot(core, core),
    };
  }
}
