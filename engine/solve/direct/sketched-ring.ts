// Randomised tensor ring ALS (Yuan et al. 2019): compress each mode onto a random estimate of its range, run exact
// ALS on the small tensor that is left, and expand the cores.
import { identity, type Matrix, product, scaled, transpose } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asSlices, widthOf } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { relativeError } from '../../model/unfolded';
import { requireArray } from '../../support/memory';
import { openDense } from '../../tensor/dense-source';
import { alternate } from '../alternate';
import { multiplyStorage } from '../dimension-tree';
import { exactUpdater, rightSidesOf } from '../exact';
import type { Outcome, Problem } from '../problem';
import { orthonormalBasis } from './subspace';

const OVERSAMPLING = 10;

/** An orthonormal basis for each mode that is long enough to gain by one. The sketches are Khatri-Rao products of normal matrices, so all take two passes. */
async function findRanges(problem: Problem, random: Random): Promise<(Matrix | undefined)[]> {
  const { shape } = problem.source;
  const size = Math.max(...problem.sliceShapes.map(widthOf)) + OVERSAMPLING;
  const sketches = shape.map((length) =>
    asSlices(random.normalMatrix(length, size), { left: size, right: size, diagonal: true }),
  );
  const rightSideOf = rightSidesOf(problem);
  const bases = [];
  for (const [mode, length] of shape.entries())
    bases.push(length > size ? orthonormalBasis(await rightSideOf(sketches, mode), random) : undefined);
  return bases;
}

/** The data times every basis, in the storage's own order. */
async function compress(problem: Problem, bases: (Matrix | undefined)[]): Promise<Float64Array> {
  const { kernels, pacer, source } = problem;
  const storage = source.storage!;
  const modes = source.shape.map((length, mode) => ({ length, basis: bases[mode] }));
  if (storage.order === 'F') modes.reverse();
  // The one pass over the data itself can take either end of the memory order; it takes the one that shrinks more.
  const shrinkage = ({ length, basis }: (typeof modes)[number]) => (basis?.cols ?? length) / length;
  const takesFastest = shrinkage(modes[modes.length - 1]) < shrinkage(modes[0]);
  const first = takesFastest ? modes.pop()! : modes.shift()!;
  const rest = product(source.shape) / first.length;
  requireArray(rest * (first.basis?.cols ?? first.length), 16, 'compressing this tensor', 'use a sampled method');
  const opened = await multiplyStorage(problem, storage, first.basis ?? identity(first.length), rest, takesFastest);

  // Each step takes the slowest mode and leaves it as the fastest, so a full round restores the order.
  let { data } = opened;
  for (const { length, basis } of takesFastest ? [...modes, { length: opened.cols, basis: undefined }] : modes) {
    const unfolding = { rows: length, cols: data.length / length, data };
    ({ data } = basis ? kernels.crossProduct(unfolding, basis) : transpose(unfolding));
    await pacer.pause();
  }
  return data;
}

export async function fitSketchedRing(problem: Problem): Promise<Outcome> {
  const { kernels, source } = problem;
  const bases = await findRanges(problem, new Random(problem.settings.seed, 'ranges'));
  const shape = source.shape.map((length, mode) => bases[mode]?.cols ?? length);
  const small = await openDense(problem, { data: await compress(problem, bases), shape, order: source.storage!.order });
  const mapCores = (chain: Chain, map: (basis: Matrix, core: Matrix) => Matrix, scale: number) => {
    const mapped = chain.map((core, mode) => (bases[mode] ? asSlices(map(bases[mode], core), core) : core));
    return mapped.with(0, scaled(mapped[0], scale));
  };

  const start = await problem.start();
  const kept = small.energy! / small.scale ** 2;
  const lost = Math.max(0, source.energy! - kept);
  const compressed: Problem = {
    ...problem,
    source: small,
    start: async () => ({ ...start, chain: mapCores(start.chain, kernels.crossProduct, small.scale) }),
    record: (entry) =>
      problem.record({
        ...entry,
        relativeError: relativeError(lost + entry.relativeError ** 2 * kept, source.energy!),
      }),
  };
  const { chain, converged } = await alternate(compressed, exactUpdater(compressed));
  return {
    chain: mapCores(chain, kernels.multiply, 1 / small.scale),
    converged,
    rival: start.fitted ? start.chain : undefined,
  };
}
