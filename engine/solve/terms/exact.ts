// Least squares on every observed entry, in any storage.
import { dot } from '../../linalg/matrix';
import { type Slices, transposeSlices } from '../../linalg/slices';
import { type Chain, entriesOf, innerProduct } from '../../model/chain';
import { algebraFor } from '../../model/families';
import type { Numbers } from '../../model/families/family';
import { relativeError, termEnergy } from '../../model/unfolded';
import type { IndexColumns } from '../../tensor/indices';
import type { Context, Source } from '../../tensor/source';
import { Memo } from '../memo';
import type { Task } from '../task';
import { denseData } from './dense';
import { diskData } from './disk';
import { wholeEquations } from './equations';
import { GroupedGaps } from './gaps';
import { sparseData } from './sparse';
import type { StoredData, Term } from './term';

type OnSource = Context & Pick<Task, 'source'> & Partial<Pick<Task, 'memo' | 'batch'>>;

/** Below this share of the energies that cancel in it, a residual from the expanded square has too few digits. */
const EXPANSION_FLOOR = { single: 1e-3, double: 1e-8 };
/** Up to this share, the listed entries are quicker to go through than all. */
const FEW_GAPS = 1 / 16;

export function storedData(task: OnSource): StoredData {
  const { source } = task;
  switch (source.kind) {
    case 'dense':
      return denseData(task, source.storage);
    case 'sparse':
      return sparseData(task, source);
    case 'disk':
      return diskData(task, source);
    case 'computed':
      throw new TypeError('a function that is not stored can only be sampled');
  }
}

export const exactError = (task: OnSource, model: Numbers): Promise<number> =>
  storedData(task).error(algebraFor(model));

/** Whether a residual that was found as a difference of squared norms can be trusted. */
export const hasDigits = ({ storage, energy }: Partial<Source>, residual: number): boolean =>
  residual > EXPANSION_FLOOR[storage?.single ? 'single' : 'double'] * energy!;

/** The same for a model whose terms, which may cancel, have this energy. */
export const expansionHolds = (source: Partial<Source>, residual: number, termEnergy: number): boolean =>
  hasDigits(source, residual) && residual > EXPANSION_FLOOR.double * termEnergy;

/** The exact error, from ‖X‖² − 2⟨X, model⟩ + ‖model‖² where that has the digits, which saves a pass over the data. `listed` is the gaps' list. */
export async function errorFromMttkrp(
  task: OnSource,
  chain: Chain,
  mode: number,
  mttkrp: Slices,
  listed?: IndexColumns,
): Promise<number> {
  const { kernels, source } = task;
  const { gaps } = source;
  if (gaps && (!listed || listed[0].length > FEW_GAPS * (gaps.missing + gaps.observed))) return exactError(task, chain);
  const atListed = listed ? entriesOf(kernels, chain, listed) : new Float64Array();
  const modelEnergy = gaps?.listsObserved
    ? dot(atListed, atListed)
    : innerProduct(kernels, chain, chain) - dot(atListed, atListed);
  const residual = source.energy! - 2 * dot(chain[mode].data, transposeSlices(mttkrp).data) + modelEnergy;
  const isSound = expansionHolds(source, residual, termEnergy(kernels, chain));
  return isSound ? relativeError(residual, source.energy!) : exactError(task, chain);
}

export function groupedGapsOf(task: OnSource): Promise<GroupedGaps> | undefined {
  const { source, memo = new Memo() } = task;
  return source.gaps && memo.of(source, 'grouped gaps', () => GroupedGaps.of(task, source.gaps!, source.shape));
}

/** The problem of the paper's Algorithms 1 and 2, on every row. */
export function exactTerm(task: OnSource, data: Omit<StoredData, 'error'> = storedData(task)): Term {
  let latest: { chain: Chain; mode: number; mttkrp: Slices; gaps?: GroupedGaps } | undefined;
  return {
    async equations(chain, mode) {
      if (data.equations) return data.equations(chain, mode);
      const gaps = latest?.gaps ?? (await groupedGapsOf(task));
      latest = { chain, mode, gaps, mttkrp: await data.mttkrp(chain, mode) };
      return wholeEquations(task, chain, mode, latest.mttkrp, gaps);
    },
    async value(chain) {
      if (!latest || chain.some((core, mode) => mode !== latest!.mode && core !== latest!.chain[mode]))
        return { error: await exactError(task, chain) };
      return { error: await errorFromMttkrp(task, chain, latest.mode, latest.mttkrp, latest.gaps?.indices) };
    },
  };
}
