// Randomised tensor ring ALS (Yuan et al. 2019): compress each mode onto a random estimate of its range, run exact
// ALS on the small tensor that is left, and expand the cores.
import { type Matrix, scaled } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asSlices, widthOf } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { relativeError } from '../../model/unfolded';
import { blockOf, inOrderOf, projectBlock, valuesOf } from '../../tensor/block';
import { openDense } from '../../tensor/dense-source';
import { alternate } from '../alternate';
import { exactUpdater, rightSidesOf } from '../exact';
import type { Outcome, Problem } from '../problem';
import { orthonormalise } from '../subspace/orthonormal';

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
    bases.push(
      length > size ? orthonormalise(problem.kernels, scaled(await rightSideOf(sketches, mode), 1), random) : undefined,
    );
  return bases;
}

export async function fitSketchedRing(problem: Problem): Promise<Outcome> {
  const { kernels, source } = problem;
  const bases = await findRanges(problem, new Random(problem.settings.seed, 'ranges'));
  const shape = source.shape.map((length, mode) => bases[mode]?.cols ?? length);
  const small = await openDense(problem, {
    data: await valuesOf(await projectBlock(problem, blockOf(source), inOrderOf(source.storage!, bases))),
    shape,
    order: source.storage!.order,
  });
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
