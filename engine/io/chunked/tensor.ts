// A tensor that stays on disk, or behind an address.
import type { NumericArray } from '../../backend/backend';
import { range } from '../../linalg/matrix';
import { memoryLimit } from '../../support/memory';
import { DenseTensor } from '../../tensor/dense';
import { type DType, floatTypeFor } from '../../tensor/dtype';
import { type MemoryOrder, stridesOf } from '../../tensor/indices';
import { describeModes, type Modes, resolveSelection, type Selection } from '../../tensor/modes';
import type { Context, Source } from '../../tensor/source';
import { everyChunk, type OnDisk, stridesIn, totalsOf } from '../../tensor/stream';
import { type NestedArray, type Statistics, Tensor } from '../../tensor/tensor';
import { copyBox, offsetOf } from '../arrays/copy';
import { allocateArray } from '../arrays/encoding';
import type { LoadOptions } from '../options';
import type { ReadTask } from '../task';
import { ChunkedArray } from './array';
import { Budget } from './budget';
import { type FiberReader, scatteredReaderOf, selectFrom } from './picking';
import type { Recipe, Step, Stored } from './recipe';
import { streamOf } from './source';
import { viewRecipe } from './view';

export class DiskTensor extends Tensor {
  readonly kind = 'disk';
  declare readonly onDisk: OnDisk;
  /** What `load` was given, so that a worker can do the same. */
  loadedFrom?: { path: string; options: LoadOptions };
  private readonly scattered?: FiberReader;
  private whole?: DenseTensor;

  constructor(
    readonly array: ChunkedArray,
    modes: Modes = describeModes(array.shape, {}),
  ) {
    super(modes, array.recipe.dtype);
    const bytes = this.size * array.entryBytes;
    const scattered = (this.scattered = scatteredReaderOf(array));
    this.onDisk = {
      storedChunks: scattered ? undefined : array.cells.tile,
      isSmall: array.budget.holdsWhole(bytes),
      mayBeLoaded: !array.budget.isAsked && bytes <= memoryLimit() / 2,
      get bytesRead() {
        return array.bytesRead;
      },
      ledger: array.ledger,
      stream: (context) => streamOf(context, array, scattered),
      load: (context) => this.load(context),
      box: (box) => ({ data: array.boxNow(box), strides: stridesOf(box.counts, this.order) }),
      rescaled: (mode, scales) =>
        this.after({ kind: 'along', mode, scales, offsets: scales.map(() => 0) }, floatTypeFor(this.dtype)),
      withoutZerosOf: (weights) =>
        this.after({ kind: 'mask', mask: (weights as DiskTensor).recipe, isAtZeros: true }, floatTypeFor(this.dtype)),
      changed: (change) => this.after({ kind: 'change', change, order: this.shape.length }, floatTypeFor(this.dtype)),
      viewed: (view, modes) =>
        new DiskTensor(new ChunkedArray(array.name, viewRecipe(array.recipe, view, array.chunks), array.budget), modes),
      withModes: (modes) => new DiskTensor(array, modes),
    };
  }

  static of(stored: Stored, { name, options }: ReadTask, order: MemoryOrder = 'C'): DiskTensor {
    return new DiskTensor(
      new ChunkedArray(name, { stored, order, steps: [], dtype: stored.dtype }, new Budget(options)),
    );
  }

  get recipe(): Recipe {
    return this.array.recipe;
  }

  /** The same entries, with one more thing done to them as they are read. */
  after(step: Step, dtype: DType): DiskTensor {
    const { name, budget, recipe } = this.array;
    return new DiskTensor(new ChunkedArray(name, { ...recipe, steps: [...recipe.steps, step], dtype }, budget), this);
  }

  select(selection: Selection): DenseTensor {
    const { picks, modes } = resolveSelection(this, selection);
    return new DenseTensor(selectFrom(this.array, picks, this.scattered), modes, this.dtype).selectedFrom(
      this,
      selection,
    );
  }

  read(index: readonly number[]): number {
    const { array, scattered, order } = this;
    if (scattered) return scattered(Float64Array.of(offsetOf(index, stridesOf(this.shape, order))), 1, 1)[0];
    const id = array.cells.idOf(index);
    const { starts, counts } = array.cells.at(id);
    const strides = stridesOf(counts, order);
    return array.cellNow(id)[offsetOf(index, strides) - offsetOf(starts, strides)];
  }

  // A program may expect a dense tensor from a file that is now left on disk. These three read all of it.

  get order(): MemoryOrder {
    return this.recipe.order;
  }

  get data(): NumericArray {
    return this.inMemory().data;
  }

  toArray(): NestedArray {
    return this.inMemory().toArray();
  }

  private inMemory(): DenseTensor {
    const box = { starts: this.shape.map(() => 0), counts: [...this.shape] };
    return (this.whole ??= new DenseTensor(this.array.boxNow(box), this, this.dtype, this.order));
  }

  private async load(context: Context): Promise<DenseTensor> {
    const [data, strides] = [allocateArray(this.dtype, this.shape), stridesOf(this.shape, this.order)];
    const stream = this.onDisk.stream(context);
    for await (const chunk of everyChunk(stream)) {
      const source = { data: chunk.values, offset: 0, strides: stridesIn(stream, chunk) };
      copyBox({ data, offset: offsetOf(chunk.starts, strides), strides }, source, chunk.counts);
    }
    return new DenseTensor(data, this, this.dtype, this.order);
  }

  async statistics(context: Context, scan: boolean): Promise<Statistics> {
    if (!scan) return { norm: null, nonzeros: null, missing: null };
    const { norm, nonzeros, missing } = await totalsOf(context, this.onDisk.stream(context), 'counted');
    const { warnings } = this;
    warnings.push(...[...this.array.ledger.warnings].filter((warning) => !warnings.includes(warning)));
    return { norm, nonzeros, missing };
  }

  open(context: Context, whole: boolean): Promise<Source> {
    return this.onDisk.stream(context).open(whole);
  }

  /** Every entry, in an order that depends on nothing but the file. Entries that are not in chunks come as they lie. */
  async *inFixedOrder(context: Context): AsyncGenerator<NumericArray> {
    const tiling = this.array.tiling(2 ** 20);
    for await (const { values } of this.array.readChunks(context, tiling, range(0, tiling.count))) yield values;
  }
}
