// One chunk times the rows of the bases that it meets. Lists run in the chunk's own order of modes.
import type { Fibers, Kernels } from '../../backend/backend';
import { modeProduct } from '../../backend/mode-product';
import { gather } from '../../backend/plain/fibers';
import { type Matrix, product, range, transpose } from '../../linalg/matrix';
import { designModes } from '../../model/chain';
import { unfoldMode } from '../../model/tucker';
import { type Bases, multiplyModes } from '../../tensor/block';

interface Stage {
  entries: Fibers;
  shape: number[];
}

export class ChunkProjection {
  /** The modes whose bases make the chunk smaller, the best first. Any other would blow it up, so its basis waits. */
  private readonly thick: number[];
  private readonly stages = new Map<string, Stage>();

  constructor(
    private readonly kernels: Kernels,
    entries: Fibers,
    shape: number[],
    private readonly bases: Bases,
  ) {
    const gain = (mode: number) => shape[mode] / (bases[mode]?.cols ?? Infinity);
    this.thick = range(0, shape.length)
      .filter((mode) => gain(mode) > 1)
      .sort((a, b) => gain(b) - gain(a));
    this.stages.set('', { entries, shape });
  }

  /** Lists that begin alike share their products, so all the results together read the chunk only twice. */
  private after(modes: number[]): Stage {
    const known = this.stages.get(modes.join());
    if (known) return known;
    const { entries, shape: before } = this.after(modes.slice(0, -1));
    const mode = modes.at(-1)!;
    const [length, shape] = [product(before.slice(mode + 1)), before.with(mode, this.bases[mode]!.cols)];
    const values = new (entries.single ? Float32Array : Float64Array)(product(shape));
    const fibers = { ...entries, starts: length, length, count: product(before) / length };
    modeProduct(this.kernels, fibers, this.bases[mode]!, values, false);
    const stage = { entries: { ...entries, values, scale: 1, zeroGaps: false }, shape };
    this.stages.set(modes.join(), stage);
    return stage;
  }

  private valuesAfter(modes: number[]): { values: Float64Array; shape: number[] } {
    const { entries, shape } = this.after(modes);
    return { values: gather({ ...entries, count: 1, length: product(shape) }).data, shape };
  }

  core(): Float64Array {
    const { values, shape } = this.valuesAfter(this.thick);
    const waiting = this.bases.map((basis, mode) => (this.thick.includes(mode) ? undefined : basis));
    return multiplyModes(this.kernels, values, shape, waiting);
  }

  /** The unfolding of one mode times the others' bases, and then the mixtures, which meet the waiting bases first. */
  mixed(mode: number, mixtures: Matrix): Matrix {
    const { kernels, bases, thick } = this;
    const { values, shape } = this.valuesAfter(thick.filter((other) => other !== mode));
    const others = designModes(shape.length, mode);
    const data = multiplyModes(
      kernels,
      mixtures.data,
      [...others.map((other) => bases[other]!.cols), mixtures.cols],
      others.map((other) => (thick.includes(other) ? undefined : transpose(bases[other]!))),
    );
    const narrowed = { rows: data.length / mixtures.cols, cols: mixtures.cols, data };
    return kernels.multiply(unfoldMode(values, shape, mode), narrowed);
  }
}
