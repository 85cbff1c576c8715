// The MTTKRPs of exact ALS. The modes are halved again and again, and each half keeps the data contracted
// with everything outside it, so that a sweep reads the tensor twice however many modes it has.
import type { Matrix } from '../../linalg/matrix';
import { asSlices, type Slices } from '../../linalg/slices';
import { orthonormalisingGauge } from '../../linalg/whitening';
import { balancedSplit, type Chain, mergeCores, shapeOf } from '../../model/chain';
import type { Context, Storage } from '../../tensor/source';
import type { Batch } from '../driver/batch';
import { multiplyData } from './wide-product';

/** The data contracted with all the cores outside modes [begin, end): one slice for each index tuple inside. */
interface Partial {
  begin: number;
  end: number;
  chain: Chain;
  slices: Slices;
}

export class DimensionTree {
  /** The partial contraction at each depth, on the way to the latest mode. */
  private readonly path: Partial[] = [];

  constructor(
    private readonly context: Context & { batch?: Batch },
    private readonly storage: Storage,
  ) {}

  /** The mode's unfolding times its design matrix. */
  async mttkrp(chain: Chain, mode: number): Promise<Slices> {
    let parent: Partial | undefined;
    for (let depth = 0, begin = 0, end = chain.length; end - begin > 1; depth++) {
      const cut = begin + balancedSplit(shapeOf(chain.slice(begin, end)));
      const keepsFirst = mode < cut;
      const summed = keepsFirst ? chain.slice(cut, end) : chain.slice(begin, cut);
      [begin, end] = keepsFirst ? [begin, cut] : [cut, end];
      if (!this.holds(depth, begin, end, chain)) {
        this.path.length = depth;
        const kept = shapeOf(chain.slice(begin, end)).reduce((rows, size) => rows * size);
        this.path.push({ begin, end, chain, slices: await this.contract(parent, summed, kept, keepsFirst) });
      }
      parent = this.path[depth];
    }
    return parent!.slices;
  }

  private holds(depth: number, begin: number, end: number, chain: Chain): boolean {
    const partial = this.path[depth];
    if (partial?.begin !== begin || partial.end !== end) return false;
    return chain.every((core, mode) => (mode >= begin && mode < end) || core === partial.chain[mode]);
  }

  private async contract(
    parent: Partial | undefined,
    cores: Chain,
    keptRows: number,
    keepsFirst: boolean,
  ): Promise<Slices> {
    const { kernels } = this.context;
    const summed = mergeCores(kernels, cores, this.storage.order);
    const summedFastest = keepsFirst === (this.storage.order === 'C');
    // Going round the ring from the kept modes, those after them come before the parent's slice, and the reverse.
    if (parent) return kernels.contractSlices(parent.slices, summed, !keepsFirst, summedFastest);
    const timesData = (matrix: Matrix) =>
      multiplyData(this.context, { storage: this.storage, summed: matrix, keptRows, summedFastest });
    if (!this.storage.single) return asSlices(await timesData(summed), summed);
    // With orthonormal columns, float32 rounding acts as a tiny change to the data, however ill-conditioned the design.
    const { forward, back } = orthonormalisingGauge(kernels.crossProduct(summed, summed));
    return asSlices(kernels.multiply(await timesData(kernels.multiply(summed, forward)), back), summed);
  }
}
