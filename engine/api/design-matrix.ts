import { finiteMatrix, requireTensor } from '../analysis/arguments';
import { type Design, designCores, inDesignUnits, rowModes } from '../analysis/features/design';
import { featureTensor } from '../analysis/features/features';
import { solveDesign } from '../analysis/features/projection';
import {
  drawDesignRows,
  rowProbabilities,
  rowScores,
  scoreWhitening,
  sketchStream,
} from '../analysis/features/row-samplers';
import { readyKernels } from '../backend/select';
import { type Matrix, product } from '../linalg/matrix';
import { designRows, shapeOf } from '../model/chain';
import type { Float64Tensor } from '../model/parameters';
import { mergeDraws } from '../sampling/sampler';
import { applyRecursiveSketch, drawRecursiveSketch } from '../sketch/recursive';
import { OptionError, PolyadError } from '../support/errors';
import { requireArray } from '../support/memory';
import { checkOptions, isWholeNumber, type OptionCheck, requireEnoughRows } from '../support/options';
import { formatCount, formatShape, quote } from '../support/text';
import { DenseTensor } from '../tensor/dense';
import { tensor } from '../tensor/from-values';
import { functionTensor } from '../tensor/function';
import { allIndices, type IndexColumns } from '../tensor/indices';
import { describeModes } from '../tensor/modes';
import type { Context } from '../tensor/source';
import { Tensor } from '../tensor/tensor';
import {
  checkSampler,
  openContext,
  required,
  SAMPLER_CHECKS,
  type SamplerOptions,
  SKETCH_CHECKS,
  type SketchOptions,
  SOLVE_CHECKS,
  type SolveOptions,
} from './sampling-options';
import { matrixTensor } from './sketches';

/** Rows of a design, each as one index for every factor or core: nested arrays, or a tensor with a row for each. */
export type RowIndices = Tensor | readonly (readonly number[])[];

/** What a design's `sample` drew. */
export interface SampledRows {
  /** One row for each distinct row that was drawn. */
  indices: DenseTensor<Int32Array>;
  /** √(k / Jp) for a row of probability p that was drawn k times in J. Weighted sums of squares are unbiased. */
  weights: Float64Array;
}

/** `indices` is checked against the design when it is read. */
const INDICES_CHECK: Record<string, OptionCheck> = { indices: () => undefined };

/** One right side, as a tensor with a mode of size 1 for it. */
function withUnitMode(data: Tensor, mode: number): Tensor {
  const shape = data.shape.toSpliced(mode, 0, 1);
  if (data instanceof DenseTensor) return new DenseTensor(data.data, describeModes(shape, {}), data.dtype, data.order);
  return functionTensor(shape, (index) => data.read(index.toSpliced(mode, 1)));
}

/** The data as a tensor whose slices along `mode` each have the shape of the design's rows. */
function rightSides(caller: string, data: Tensor, rowShape: readonly number[], mode: number): Tensor {
  requireTensor(caller, 'the data', data);
  const matches = (shape: readonly number[]) => formatShape(shape) === formatShape(rowShape);
  if (data.shape.length > rowShape.length && matches(data.shape.toSpliced(mode, 1))) return data;
  const takesOne = data.kind === 'dense' || data.kind === 'function';
  if (takesOne && matches(data.shape)) return withUnitMode(data, mode);
  const wanted = rowShape.map(String).toSpliced(mode, 0, 'K').join('×');
  const single = takesOne ? `, or ${formatShape(rowShape)} for one` : '';
  throw new PolyadError(`${caller} expects the shape ${wanted} for K slices${single}; got ${formatShape(data.shape)}`);
}

/** @internal Checks the data and the options against a design's size, and hands them to `solve`. */
export async function solveSlices(
  caller: string,
  { rowShape, columnCount, mode }: { rowShape: readonly number[]; columnCount: number; mode: number },
  data: Tensor,
  options: SolveOptions,
  solve: (context: Context, sides: Tensor, options: SolveOptions) => Promise<Matrix>,
): Promise<Float64Tensor> {
  if (options.sampler && options.samples === undefined) throw new OptionError('samples', 'is required by a sampler');
  checkSampler(options, columnCount);
  requireEnoughRows('samples', options.samples, columnCount);
  const sides = rightSides(caller, data, rowShape, mode);
  const drawn = (options.samples ?? Infinity) < product(rowShape) ? options : { ...options, samples: undefined };
  return featureTensor(await solve(await openContext(drawn, columnCount, rowShape.length), sides, drawn), sides, mode);
}

/** A Khatri-Rao product or a subchain, which is never formed. Make one with `designMatrix`. */
export class DesignMatrix {
  /** The sizes of the indices that together name a row. */
  readonly rowShape: readonly number[];
  /** The product of `rowShape`. */
  readonly rowCount: number;
  /** The unknowns of a solve, the paper's d. */
  readonly columnCount: number;
  /** @internal */
  readonly design: Design;

  /** @internal */
  constructor(design: Design) {
    this.design = design;
    this.rowShape = Object.freeze(rowModes(design).map((mode) => design.chain[mode].rows));
    this.rowCount = product(this.rowShape);
    this.columnCount = design.scales.length;
  }

  /**
   * These rows, as a matrix of `columnCount` columns. Without `indices` it gives all `rowCount`, with the last index
   * fastest, if memory can hold them.
   *
   * @example
   * ```ts
   * designMatrix(model, 'origin').rows([[0, 8], [6, 23]]).shape; // → [2, 3]
   * ```
   */
  rows(indices?: RowIndices): Float64Tensor {
    const { chain, mode } = this.design;
    const columns = this.indexColumns(indices, 3 * this.columnCount);
    return matrixTensor(inDesignUnits(this.design, designRows(readyKernels(), chain, mode, columns)));
  }

  /**
   * The recursive sketch of the matrix, which is not formed: `sketchSize` × `columnCount`, with nearly its Gram matrix.
   * `sketchSize` is at most 2³⁰.
   *
   * @example
   * ```ts
   * (await designMatrix(model, 'origin').sketch({ sketchSize: 64 })).shape; // → [64, 3]
   * ```
   */
  async sketch(options: SketchOptions): Promise<Float64Tensor> {
    checkOptions('sketch', options ?? {}, SKETCH_CHECKS);
    const size = required('sketchSize', options?.sketchSize);
    const context = await this.open(options);
    const cores = designCores(this.design);
    const maps = drawRecursiveSketch(shapeOf(cores), size, sketchStream(options.seed));
    return matrixTensor(inDesignUnits(this.design, await applyRecursiveSketch(context, maps, cores)));
  }

  /**
   * The exact leverage score of each of `indices`, or of every row if memory can hold that. All the scores sum to the
   * matrix's rank. With a `sketchSize`, of at least `columnCount`, they are estimated from that sketch.
   *
   * @example
   * ```ts
   * const scores = await designMatrix(model, 'origin').leverageScores();
   * Math.round(scores.reduce((sum, score) => sum + score)); // → 3
   * ```
   */
  async leverageScores(options: Partial<SketchOptions> & { indices?: RowIndices } = {}): Promise<Float64Array> {
    checkOptions('leverageScores', options, { ...INDICES_CHECK, ...SKETCH_CHECKS });
    requireEnoughRows('sketchSize', options.sketchSize, this.columnCount);
    const columns = this.indexColumns(options.indices, 1);
    const context = await this.open(options);
    return rowScores(context, this.design, await scoreWhitening(context, this.design, options), columns);
  }

  /**
   * The probability with which one draw of the sampler gives each of `indices`, or every row if memory can hold that.
   *
   * @example
   * ```ts
   * (await designMatrix(model, 'origin').probabilities({ sampler: 'es', sketchSize: 64 })).length; // → 168
   * ```
   */
  async probabilities(options: SamplerOptions & { indices?: RowIndices } = {}): Promise<Float64Array> {
    checkOptions('probabilities', options, { ...INDICES_CHECK, ...SAMPLER_CHECKS });
    checkSampler(options, this.columnCount);
    const columns = this.indexColumns(options.indices, 2);
    return rowProbabilities(await this.open(options), this.design, options, columns);
  }

  /**
   * Draws `samples` rows independently, at most 2³⁰, and merges repeats. For M distinct rows it gives M weights, and
   * `indices` of M × `rowShape.length`, which `rows` takes.
   *
   * @example
   * ```ts
   * const A = designMatrix(model, 'origin');
   * const { indices, weights } = await A.sample({ samples: 50, seed: 1 });
   * A.rows(indices).shape; // → [weights.length, 3]
   * ```
   */
  async sample(options: SamplerOptions & { samples: number }): Promise<SampledRows> {
    checkOptions('sample', options ?? {}, SOLVE_CHECKS);
    const count = required('samples', options?.samples);
    checkSampler(options, this.columnCount);
    const { indices, weights } = mergeDraws(
      await drawDesignRows(await this.open(options), this.design, options, count),
    );
    const columns = indices.toSpliced(this.design.mode, 1);
    const width = columns.length;
    const tuples = new Int32Array(weights.length * width).map((_, at) => columns[at % width][Math.floor(at / width)]);
    const modes = describeModes([weights.length, width], { modeNames: ['row', 'index'] });
    return { indices: new DenseTensor(tuples, modes, 'int32'), weights };
  }

  /**
   * Least squares, on all rows or on `samples` drawn ones, which must be at least `columnCount`. Missing entries are
   * left out. The result is K × `columnCount` for K right sides.
   *
   * `data` has the shape `[...rowShape, K]`; for a model's design, K stands at the design's mode. A single dense or
   * function right side may leave K out.
   *
   * @example
   * ```ts
   * (await designMatrix(model, 'origin').solve(X, { samples: 100 })).shape; // → [40, 3]
   * ```
   */
  async solve(data: Tensor, options: SolveOptions = {}): Promise<Float64Tensor> {
    checkOptions('solve', options, SOLVE_CHECKS);
    const { rowShape, columnCount, design } = this;
    return solveSlices('solve', { rowShape, columnCount, mode: design.mode }, data, options, (context, sides, drawn) =>
      solveDesign(context, design, sides, drawn),
    );
  }

  /**
   * The kind and size, in one line.
   *
   * @example
   * ```ts
   * designMatrix(model, 'origin').toString(); // → 'Khatri-Rao product of 168 rows (7×24) and 3 columns'
   * ```
   */
  toString(): string {
    const kind = this.design.chain[0].diagonal ? 'Khatri-Rao product' : 'subchain';
    return `${kind} of ${formatCount(this.rowCount)} rows (${formatShape(this.rowShape)}) and ${this.columnCount} columns`;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `<${this.toString()}>`;
  }

  private open(options: SolveOptions): Promise<Context> {
    return openContext(options, this.columnCount, this.rowShape.length);
  }

  /** `width` is how many numbers the caller will keep for each row. */
  private indexColumns(indices: RowIndices | undefined, width: number): IndexColumns {
    const { rowShape, rowCount, design } = this;
    if (indices === undefined) {
      const what = `listing all ${formatCount(rowCount)} rows`;
      requireArray(rowCount * (width + rowShape.length), 8, what, 'give the indices of some');
      return allIndices(shapeOf(design.chain));
    }
    const refusal = (given: unknown) =>
      new OptionError('indices', `must list rows, each an index within ${formatShape(rowShape)}; got ${quote(given)}`);
    const isNested = Array.isArray(indices) && indices.length > 0 && Array.from(indices).every(Array.isArray);
    if (!isNested && !(indices instanceof Tensor)) throw refusal(indices);
    const listed = indices instanceof Tensor ? indices : tensor(indices);
    const { rows, cols, data } = finiteMatrix('a design', 'the indices', listed);
    const bad = cols === rowShape.length ? data.findIndex((i, at) => !isWholeNumber(i, 0, rowShape[at % cols] - 1)) : 0;
    if (bad >= 0) throw refusal(Array.from(data.subarray(bad - (bad % cols), bad - (bad % cols) + cols)));
    const columns = rowShape.map((_, n) => new Int32Array(rows).map((_, row) => data[row * cols + n]));
    return columns.toSpliced(design.mode, 0, new Int32Array(rows));
  }
}
