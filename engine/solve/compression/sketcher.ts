// Tucker compression of a tensor on disk, by sequential passes. Each pass projects the data onto the current bases,
// which gives the core, and takes one step of subspace iteration in every mode at once.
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

/** For each mode: the core's size, and the rank that the model needs. */
export interface CoreSizes {
  most: number[];
  needed: number[];
}

/** The matrices that a pass multiplies the data by. */
export interface SketchInputs {
  bases: Matrix[];
  /**
   * For each compressed mode, an orthonormal test matrix: the leading right singular vectors of the core's unfolding.
   */
  mixtures: (Matrix | undefined)[];
}

/** The result of a pass. `images` are the projected unfoldings times the test matrices, and span the next bases. */
export interface Sketch extends SketchInputs {
  /** In a chunk's order of modes. */
  core: Float64Array;
  images: (Matrix | undefined)[];
  totals: Totals;
  residual: number;
  /** The energy outside the core, less possible rounding. With imputation, that of the over-relaxed residual. */
  lost: number;
}

/** Another pass is made while better bases would gain this share of the energy that the model cannot fit. */
export const WORTHWHILE_GAIN = 0.002;

export const energyIn = ({ norm, largest }: Totals): number => (norm * scaleFor(largest)) ** 2;
export const squaredNorm = ({ data }: Matrix): number => dot(data, data);

export class Sketcher {
  readonly sizes: number[];
  /** The seed is fixed, so that restarts share the passes and an interrupted fit finds its finished jobs again. */
  private readonly random = new Random(0, 'streamed core');
  readonly kernels: Kernels;
  /** The relative rounding error of a difference of squared norms. */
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

  atRandom(): SketchInputs {
    const { sizes, random } = this;
    const spread = (rows: number, mode: number) => this.orthonormal(random.spreadMatrix(rows, sizes[mode]));
    return {
      bases: this.stream.tiling.shape.map((size, mode) =>
        this.isShortened(mode) ? spread(size, mode) : identity(size),
      ),
      mixtures: sizes.map((size, mode) => (this.isShortened(mode) ? spread(product(sizes) / size, mode) : undefined)),
    };
  }

  /** Bases that span these columns, completed with random ones. */
  around(columns: readonly Matrix[]): SketchInputs {
    const { bases, mixtures } = this.atRandom();
    const holding = (basis: Matrix, mode: number) => {
      const directions = transpose(basis);
      directions.data.set(transpose(firstColumns(columns[mode], basis.cols)).data);
      return this.orthonormal(transpose(directions));
    };
    return { bases: bases.map((basis, mode) => (this.isShortened(mode) ? holding(basis, mode) : basis)), mixtures };
  }

  /** Bases and test matrices from a model's own factors and core. */
  aroundModel(model: Numbers): SketchInputs {
    const { kernels, sizes, stream } = this;
    const { bases } = this.around('core' in model ? model.factors : model);
    const indices = allIndices(this.inChunkOrder(sizes));
    const byMode = sizes.map((_, mode) => indices[stream.modes.indexOf(mode)]);
    return { bases, mixtures: this.mixturesOf(projected(kernels, algebraFor(model), bases).entries(kernels, byMode)) };
  }

  /** Truncates a wider sketch to this one's sizes, by the HOSVD of its core. */
  within(wide: Sketcher, { bases, core }: Sketch): SketchInputs {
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

  /** The SVD of the core's unfolding: `turn` is U, `energies` is Σ², and `columns` is V·Σ. */
  private leadingSlices(core: Float64Array, mode: number): { columns: Matrix; energies: number[]; turn: Matrix } {
    const place = this.stream.modes.indexOf(mode);
    const columns = transpose(unfoldMode(core, this.inChunkOrder(this.sizes), place));
    const { values, vectors } = symmetricEigen(this.kernels.crossProduct(columns, columns));
    return { columns: this.kernels.multiply(columns, vectors), energies: values, turn: vectors };
  }

  private mixturesOf(core: Float64Array): SketchInputs['mixtures'] {
    return this.sizes.map((_, mode) =>
      this.isShortened(mode) ? this.orthonormal(this.leadingSlices(core, mode).columns) : undefined,
    );
  }

  /** Orthonormalises the images into the next bases. After `rough` (random) bases, the old test matrices are kept. */
  next({ bases: before, mixtures, images, core }: Sketch, rough = false): SketchInputs {
    const bases = images.map((image, mode) => (image ? this.orthonormal(image) : before[mode]));
    if (rough) return { bases, mixtures };
    const turns = images.map((image, mode) => image && this.kernels.crossProduct(before[mode], bases[mode]));
    const expected = multiplyModes(this.kernels, core, this.inChunkOrder(this.sizes), this.inChunkOrder(turns));
    return { bases, mixtures: this.mixturesOf(expected) };
  }

  async sketch(
    inputs: SketchInputs,
    options: { ids?: number[]; passesAfter?: number; filling?: Filling },
  ): Promise<Sketch> {
    const { context, stream } = this;
    const { filling } = options;
    const scale = filling && scaleFor(stream.ledger.totals!.largest);
    const pass = { kind: 'project', ...inputs, filling: filling ?? 'mean', scale, single: stream.single } as const;
    const { results, totals, residual } = await runPass(context, stream, pass, options);
    const unit = scale ? 1 : scaleFor(totals.largest);
    const [core, ...rest] = results.map((values) => values.map((value) => value * unit));
    const images = inputs.mixtures.map(
      (mixtures, mode) => mixtures && { rows: inputs.bases[mode].rows, cols: mixtures.cols, data: rest[mode] },
    );
    const outside = filling ? residual * filling.stretch ** 2 : energyIn(totals) - dot(core, core);
    return { ...inputs, core, images, totals, residual, lost: Math.max(0, outside - this.rounding * energyIn(totals)) };
  }

  private outside(image: Matrix, basis: Matrix): Matrix {
    return difference(image, this.kernels.multiply(basis, this.kernels.crossProduct(basis, image)));
  }

  /**
   * The largest share of its energy that any of the first `count` columns of a mode's image has outside the basis.
   * Columns with less energy than `floor` are ignored.
   */
  outsideShare({ bases, images }: Sketch, mode: number, count: number, floor: number): number {
    const image = images[mode] && firstColumns(images[mode], count);
    if (!image) return 1;
    const energies = (matrix: Matrix) => diagonalOf(this.kernels.crossProduct(matrix, matrix));
    const whole = energies(image);
    return largestMagnitude(
      energies(this.outside(image, bases[mode])).map((energy, k) => (whole[k] > floor ? energy / whole[k] : 0)),
    );
  }

  /** The energy of the needed images outside the bases, which estimates what another pass would gain. */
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
