// A dense tensor as the kernels for whole steps take it. All the runs on the tensor share this.
import { rowsAsFibers } from '../../backend/backend';
import type { CpData, Schedule } from '../../backend/batch';
import { gather } from '../../backend/plain/fibers';
import { hadamard, product, range, dot } from '../../linalg/matrix';
import { inOrderOf } from '../../tensor/block';
import type { Context, Source } from '../../tensor/source';
import { type Weights, weightsIn } from '../../tensor/weights';
import { partIn } from '../terms/loss/hidden';
import type { Part } from '../terms/loss/term';
import { gapPatternOf } from './gap-pattern';

/** The kernels read a plain float64 copy of so few entries in place, and convert others again in each pass. */
export const CACHED_ENTRIES = 2 ** 18;

export interface Prepared {
  data: CpData;
  /** The data's squared norm, with its weights. */
  energy: number;
  /** Those that its runs have asked for. */
  schedules: Map<string, Schedule>;
}

/** What multiplies each entry's squared error. Entries outside the `part` count for nothing. */
export interface EntryWeights {
  weights: Weights;
  part?: Part;
}

export async function prepare(context: Context, { storage, shape: lengths, gaps, energy }: Source): Promise<Prepared> {
  const [shape, stored] = [inOrderOf(storage!, lengths), await storage!.rows(0, 1, product(lengths))];
  const pattern = gaps && (await gapPatternOf(context, stored.values, shape, gaps.listsObserved));
  const isPlain = stored.values instanceof Float64Array && stored.scale === 1 && !gaps;
  const entries = !isPlain && stored.length < CACHED_ENTRIES ? rowsAsFibers(gather(stored)) : stored;
  return { data: { entries, shape: Int32Array.from(shape), gaps: pattern }, energy: energy!, schedules: new Map() };
}

export async function prepareWeighted({ storage, shape }: Source, { weights, part }: EntryWeights): Promise<Prepared> {
  const [whole, modes] = [
    { starts: shape.map(() => 0), counts: [...shape] },
    inOrderOf(storage!, range(0, shape.length)),
  ];
  const values = gather({ ...(await storage!.rows(0, 1, product(shape))), zeroGaps: false });
  const [own, counts] = [{ ...values, data: weightsIn(weights, whole, modes) }, part && partIn(part, whole, modes)];
  for (let at = 0; at < values.data.length; at++)
    if (Number.isNaN(values.data[at]) || counts?.[at] === 0) values.data[at] = own.data[at] = 0;
  const weighted = hadamard(values, own);
  return {
    data: { entries: rowsAsFibers(weighted), shape: Int32Array.from(inOrderOf(storage!, shape)), weights: own.data },
    energy: dot(weighted.data, values.data),
    schedules: new Map(),
  };
}
