// The core of a tensor on disk, from passes that never ask for a fiber. Each pass gives the core for the bases that it
// was given and, for every mode at once, a step of subspace iteration towards better ones. All of that is small.
import type { Kernels } from '../../backend/backend';
import { symmetricEigen } from '../../linalg/eigen';
import {
  diagonalOf,
  difference,
  dot,
  firstColumns,
  identity,
  largestMagnitude,
  type Matrix,
  product,
  scaled,
  sum,
  transpose,
} from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { projected } from '../../model/contraction';
import { algebraFor } from '../../model/families';
import type { Numbers } from '../../model/families/family';
import { usableRanks } from '../../model/families/tucker';
import { unfoldMode } from '../../model/tucker';
import { multiplyModes } from '../../tensor/block';
import { allIndices } from '../../tensor/indices';
import type { Context } from '../../tensor/source';
import type { Stream, Totals } from '../../tensor/stream';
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
  /** In a chunk's order of modes. */
  core: Float64Array;
  images: (Matrix | undefined)[];
  totals: Totals;
  residual: number;
  /** The energy outside the core, less what may be rounding. With a filling, that of the stretched residual. */
  lost: number;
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
    readonly wanted: CoreSizes,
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

  /** Bases that hold these columns, and random ones beside them. */
  around(columns: readonly Matrix[]): Guess {
    const { bases, mixtures } = this.atRandom();
    const holding = (basis: Matrix, mode: number) => {
      const directions = transpose(basis);
      directions.data.set(transpose(firstColumns(columns[mode], basis.cols)).data);
      return this.orthonormal(transpose(directions));
    };
    return { bases: bases.map((basis, mode) => (this.isShortened(mode) ? holding(basis, mode) : basis)), mixtures };
  }

  /** What a pass would be given if the data were this model. */
  aroundModel(model: Numbers): Guess {
    const { kernels, sizes, stream } = this;
    const { bases } = this.around('core' in model ? model.factors : model);
    const indices = allIndices(this.inChunkOrder(sizes));
    const byMode = sizes.map((_, mode) => indices[stream.modes.indexOf(mode)]);
    return { bases, mixtures: this.mixturesOf(projected(kernels, algebraFor(model), bases).entries(kernels, byMode)) };
  }

  /** The strongest directions of a wider sketch. */
  within(wide: Sketcher, { bases, core }: Sketch): Guess {
    const turns = this.sizes.map((size, mode) =>
      this.isShortened(mode) ? firstColumns(wide.leadingSlices(core, mode).turn, size) : undefined,
    );
    return {
      bases: bases.map((basis, mode) => (turns[mode] ? this.kernels.multiply(basis, turns[mode]) : basis)),
      mixtures: this.mixturesOf(
        multiplyModes(this.kernels, core, this.inChunkOrder(wide.sizes), this.inChunkOrder(turns)),
      ),
    };
  }

  inChunkOrder<Item>(list: readonly Item[]): Item[] {
    return this.stream.modes.map((mode) => list[mode]);
  }

  /** The core's slices along a mode, turned so that they are orthogonal and the strongest comes first. */
  private leadingSlices(core: Float64Array, mode: number): { columns: Matrix; energies: number[]; turn: Matrix } {
    const place = this.stream.modes.indexOf(mode);
    const columns = transpose(unfoldMode(core, this.inChunkOrder(this.sizes), place));
    const { values, vectors } = symmetricEigen(this.kernels.crossProduct(columns, columns));
    return { columns: this.kernels.multiply(columns, vectors), energies: values, turn: vectors };
  }

  private mixturesOf(core: Float64Array): Guess['mixtures'] {
    return this.sizes.map((_, mode) =>
      this.isShortened(mode) ? this.orthonormal(this.leadingSlices(core, mode).columns) : undefined,
    );
  }

  /** The latest images as bases. A core that was found with `rough` bases says nothing of how to mix. */
  next({ bases: before, mixtures, images, core }: Sketch, rough = false): Guess {
    const bases = images.map((image, mode) => (image ? this.orthonormal(image) : before[mode]));
    if (rough) return { bases, mixtures };
    const turns = images.map((image, mode) => image && this.kernels.crossProduct(before[mode], bases[mode]));
    const expected = multiplyModes(this.kernels, core, this.inChunkOrder(this.sizes), this.inChunkOrder(turns));
    return { bases, mixtures: this.mixturesOf(expected) };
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
    const outside = filling ? residual * filling.stretch ** 2 : energyIn(totals) - dot(core, core);
    return { ...guess, core, images, totals, residual, lost: Math.max(0, outside - this.rounding * energyIn(totals)) };
  }

  private outside(image: Matrix, basis: Matrix): Matrix {
    return difference(image, this.kernels.multiply(basis, this.kernels.crossProduct(basis, image)));
  }

  /** The largest share that one of a mode's leading images, of more energy than `floor`, holds outside its basis. */
  outsideShare({ bases, images }: Sketch, mode: number, count: number, floor: number): number {
    const image = images[mode] && firstColumns(images[mode], count);
    if (!image) return 1;
    const energies = (matrix: Matrix) => diagonalOf(this.kernels.crossProduct(matrix, matrix));
    const whole = energies(image);
    return largestMagnitude(
      energies(this.outside(image, bases[mode])).map((energy, k) => (whole[k] > floor ? energy / whole[k] : 0)),
    );
  }

  /** What the leading images hold outside the bases. */
  gainOf({ bases, images }: Sketch): number {
    const gain = (image: Matrix | undefined, mode: number) =>
      image ? squaredNorm(this.outside(firstColumns(image, this.wanted.needed[mode]), bases[mode])) : 0;
    return sum(images.map(gain));
  }

  /** Whether better bases would gain too little to be worth a pass. */
  isSettled({ core, lost, totals }: Sketch, gain: number): boolean {
    const spare = this.wanted.needed.map((count, mode) => sum(this.leadingSlices(core, mode).energies.slice(count)));
    return gain <= WORTHWHILE_GAIN * (lost + Math.max(...spare)) + this.rounding ** 2 * energyIn(totals);
  }

  coreOf({ bases, core }: Sketch): Core {
    return {
      bases: bases.map((basis, mode) => (this.isShortened(mode) ? basis : undefined)),
      core: blockFrom(this.stream, core, this.sizes),
      kept: dot(core, core),
    };
  }
}
