// A chain fitted to a core by exact ALS.
import { type Matrix, product, scaled } from '../../linalg/matrix';
import { asSlices, type Slices, widthOf } from '../../linalg/slices';
import { type Chain, innerProduct } from '../../model/chain';
import { relativeError } from '../../model/unfolded';
import { type Bases, inOrderOf, valuesOf } from '../../tensor/block';
import { openDense } from '../../tensor/dense-source';
import type { Context, Source } from '../../tensor/source';
import { alternate, exactAls } from '../als';
import { fitBySwitching } from '../descent/switching';
import { PATIENCE } from '../driver/stopping';
import { fitChainWithExchanges } from '../exchange/chain';
import { THRESHOLDS } from '../plan/thresholds';
import type { Problem } from '../problem';
import type { Outcome } from '../results';
import { exactError, exactTerm, storedData } from '../terms/exact';
import type { Mttkrp } from '../terms/term';
import { type Core, ENERGY_ROUNDING } from './compress';

export function mapCores(chain: Chain, bases: Bases, map: (basis: Matrix, core: Matrix) => Matrix, scale = 1): Chain {
  const mapped = chain.map((core, mode) => (bases[mode] ? asSlices(map(bases[mode], core), core) : core));
  return scale === 1 ? mapped : mapped.with(0, scaled(mapped[0], scale));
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

/** ALS with exchanges, which changes to Gauss-Newton only where sweeps are cheap. */
function sweepCore(small: Problem): Promise<Outcome<Chain>> {
  const isCheap = product(small.source.shape) * widthOf(small.sliceShapes[0]) <= THRESHOLDS.cheapCoreSweep;
  const options = { extrapolates: true, patience: PATIENCE.fallible };
  return fitChainWithExchanges(small, (stage) => (isCheap ? fitBySwitching : exactAls)(stage, options));
}

/** The model in the core's bases. What lies outside them is orthogonal to it, so it adds a constant to the squared error. */
export async function fitWithinCore(problem: Problem, compressed: Core, fit = sweepCore): Promise<Outcome<Chain>> {
  const { kernels, source } = problem;
  const { bases, kept } = compressed;
  const [core, lost] = [await openCore(problem, compressed), lostOutside(source, compressed)];
  const small: Problem = {
    ...problem,
    source: core,
    errorOnData: (error) => relativeError((lost ?? 0) + error ** 2 * kept, source.energy!),
    record: (sweep) => problem.record({ ...sweep, errorIsEstimate: lost === undefined }),
    offer: (score, model) =>
      problem.offer(score, () => mapCores(model() as Chain, bases, kernels.multiply, 1 / core.scale)),
    async start() {
      if (problem.startFor) return problem.startFor(small);
      const { chain, fitted } = await problem.start();
      return { chain: mapCores(chain, bases, kernels.crossProduct, core.scale), fitted };
    },
  };
  const { model, converged } = await fit(small);
  return { model: mapCores(model, [], kernels.multiply, 1 / core.scale), converged };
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

/** A constrained or a fixed factor need not lie within its mode's basis. */
export const leavesBases = ({ constraints, settings }: Problem): boolean =>
  constraints.flat().length > 0 || settings.freeModes.length < constraints.length;

/** Factors that leave the bases are kept whole, and only their MTTKRPs come from the core. */
export async function fitToExpandedCore(problem: Problem, compressed: Core): Promise<Outcome<Chain>> {
  const { kernels } = problem;
  const { bases } = compressed;
  const source = await openCore(problem, compressed);
  const mttkrpOf = storedData({ ...problem, source }).mttkrp;
  const projections = new WeakMap<Slices, Slices>();
  const projected = (factor: Slices, mode: number) => {
    if (!projections.has(factor))
      projections.set(factor, bases[mode] ? asSlices(kernels.crossProduct(bases[mode], factor), factor) : factor);
    return projections.get(factor)!;
  };
  const mttkrp: Mttkrp = async (chain, mode) => {
    const small = scaled(await mttkrpOf(chain.map(projected), mode), 1 / source.scale);
    return bases[mode] ? asSlices(kernels.multiply(bases[mode], small), small) : small;
  };
  const term = exactTerm({ ...problem, source: { ...problem.source, gaps: undefined } }, { mttkrp });
  // The term's own value may go through all the data, which on disk would cost a pass for each sweep.
  const lost = lostOutside(problem.source, compressed) ?? 0;
  const onCore = async (chain: Chain) => ({
    error: relativeError(lost + (await distanceFromCore(problem, compressed, source, chain)), problem.source.energy!),
  });
  return alternate(problem, { ...term, value: problem.source.stream ? onCore : term.value, isEstimate: true });
}
