// A chain fitted to a core by exact ALS.
import { type Matrix, product, scaled } from '../../linalg/matrix';
import { asSlices, type Slices, widthOf } from '../../linalg/slices';
import { type Chain, innerProduct } from '../../model/chain';
import type { HistoryEntry } from '../../model/report';
import { relativeError } from '../../model/unfolded';
import { type Bases, inOrderOf, valuesOf } from '../../tensor/block';
import { openDense } from '../../tensor/dense-source';
import type { Context, Source } from '../../tensor/source';
import { alternate, type Updater } from '../alternate';
import { fitByGaussNewton } from '../descent/gauss-newton';
import { fitBySwitching } from '../descent/switching';
import { exactUpdater, rightSidesOf } from '../exact';
import { fitChainWithExchanges } from '../exchange/chain';
import { exactError } from '../judges';
import type { Outcome, Problem } from '../problem';
import { type Core, ENERGY_ROUNDING } from './compress';

/** Up to this many multiplications, hundreds of sweeps on a core take less time than the pass that made it. */
export const CHEAP_SWEEP = 2 ** 20;
const ON_A_CORE = { extrapolates: true, patience: 5 };

export function mapCores(chain: Chain, bases: Bases, map: (basis: Matrix, core: Matrix) => Matrix, scale = 1): Chain {
  const mapped = chain.map((core, mode) => (bases[mode] ? asSlices(map(bases[mode], core), core) : core));
  return mapped.with(0, scaled(mapped[0], scale));
}

export async function openCore(context: Context, { core }: Pick<Core, 'core'>): Promise<Source> {
  return openDense(context, {
    data: await valuesOf(core),
    shape: inOrderOf(core.storage, core.shape),
    order: core.storage.order,
  });
}

/** What lies outside the bases. Undefined where that is rounding, or where the core holds filled gaps. */
function lostOutside({ energy, storage, gaps }: Source, { kept }: Core): number | undefined {
  const isKnown = !gaps && energy! - kept >= 10 * ENERGY_ROUNDING[storage!.single ? 'single' : 'double'] * energy!;
  return isKnown ? energy! - kept : undefined;
}

/** The model in the core's bases. What lies outside them is orthogonal to it, so it adds a constant to the squared error. */
export async function fitWithinCore(problem: Problem, compressed: Core): Promise<Outcome> {
  const { kernels, source } = problem;
  const { bases, kept } = compressed;
  const core = await openCore(problem, compressed);
  const small: Problem = {
    ...problem,
    source: core,
    offer: (_, errors, chain) =>
      problem.offer?.(source, errors, () => mapCores(chain(), bases, kernels.multiply, 1 / core.scale)),
    async start() {
      if (problem.startFor) return problem.startFor(small);
      const { chain, fitted } = await problem.start();
      return { chain: mapCores(chain, bases, kernels.crossProduct, core.scale), fitted };
    },
  };
  const lost = lostOutside(source, compressed);
  const onData = (error: number) => relativeError((lost ?? 0) + error ** 2 * kept, source.energy!);
  const sweep = (stage: Problem, yields?: Updater['yields']) => {
    const updater = exactUpdater(stage);
    const judge = {
      isEstimate: lost === undefined,
      check: async (chain: Chain) => onData(await updater.judge.check(chain)),
    };
    return alternate(stage, { ...updater, judge, yields, ...ON_A_CORE });
  };
  const descend = (stage: Problem) => {
    const record = ({ iteration, relativeError: error }: HistoryEntry) =>
      stage.record({ iteration, relativeError: onData(error), errorIsEstimate: lost === undefined });
    return fitByGaussNewton({ ...stage, record });
  };
  const isCheap = product(core.shape) * widthOf(problem.sliceShapes[0]) <= CHEAP_SWEEP;
  const { chain, converged } = await fitChainWithExchanges(small, (stage) =>
    isCheap ? fitBySwitching(stage, sweep, descend) : sweep(stage),
  );
  return { chain: mapCores(chain, [], kernels.multiply, 1 / core.scale), converged };
}

/** The squared distance from the expanded core, for a model that may leave its bases. */
export async function distanceFromCore(
  problem: Problem,
  compressed: Core,
  core: Source,
  chain: Chain,
): Promise<number> {
  const { kernels } = problem;
  const inside = mapCores(chain, compressed.bases, kernels.crossProduct);
  const error = await exactError({ ...problem, source: core }, mapCores(inside, [], kernels.multiply, core.scale));
  const outside = innerProduct(kernels, chain, chain) - innerProduct(kernels, inside, inside);
  return error ** 2 * compressed.kept + Math.max(0, outside);
}

/** Non-negative factors leave the bases, so they are kept whole, and only their right sides come from the core. */
export async function fitToExpandedCore(problem: Problem, compressed: Core): Promise<Outcome> {
  const { kernels } = problem;
  const { bases } = compressed;
  const source = await openCore(problem, compressed);
  const rightSideOf = rightSidesOf({ ...problem, source });
  const projections = new WeakMap<Slices, Slices>();
  const projected = (factor: Slices, mode: number) => {
    if (!projections.has(factor))
      projections.set(factor, bases[mode] ? asSlices(kernels.crossProduct(bases[mode], factor), factor) : factor);
    return projections.get(factor)!;
  };
  const updater = exactUpdater({ ...problem, source: { ...problem.source, gaps: undefined } }, async (chain, mode) => {
    const small = scaled(await rightSideOf(chain.map(projected), mode), 1 / source.scale);
    return bases[mode] ? asSlices(kernels.multiply(bases[mode], small), small) : small;
  });
  // The usual judge may go through all the data, which on disk would cost a pass for each sweep.
  const lost = lostOutside(problem.source, compressed) ?? 0;
  const onCore = async (chain: Chain) =>
    relativeError(lost + (await distanceFromCore(problem, compressed, source, chain)), problem.source.energy!);
  const check = problem.source.stream ? onCore : updater.judge.check;
  return alternate(problem, { ...updater, judge: { check, isEstimate: true } });
}
