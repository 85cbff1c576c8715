// Randomised tensor ring ALS (Yuan et al. 2019): compress each mode onto a random estimate of its range, run exact
// ALS on the small tensor that is left, and expand the cores.
import { type Matrix, scaled } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asSlices, widthOf } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { blockOf, energyOf, inOrderOf, projectBlock } from '../../tensor/block';
import { alternate } from '../als';
import { fitWithinCore, mapCores } from '../compression/on-core';
import type { Problem } from '../problem';
import type { Outcome } from '../results';
import { orthonormalise } from '../subspace/orthonormal';
import { exactTerm, storedData } from '../terms/exact';

const OVERSAMPLING = 10;

/** An orthonormal basis for each mode that is long enough to gain by one. The sketches are Khatri-Rao products of normal matrices, so all take two passes. */
async function findRanges(problem: Problem, random: Random): Promise<(Matrix | undefined)[]> {
  const { shape } = problem.source;
  const size = Math.max(...problem.sliceShapes.map(widthOf)) + OVERSAMPLING;
  const sketches = shape.map((length) =>
    asSlices(random.normalMatrix(length, size), { left: size, right: size, diagonal: true }),
  );
  const mttkrpOf = storedData(problem).mttkrp;
  const bases = [];
  for (const [mode, length] of shape.entries())
    bases.push(
      length > size ? orthonormalise(problem.kernels, scaled(await mttkrpOf(sketches, mode), 1), random) : undefined,
    );
  return bases;
}

export async function fitSketchedRing(problem: Problem): Promise<Outcome<Chain>> {
  const { kernels, source } = problem;
  const bases = await findRanges(problem, new Random(problem.settings.seed, 'ranges'));
  const core = await projectBlock(problem, blockOf(source), inOrderOf(source.storage!, bases));
  const start = await problem.start();
  const { model, converged } = await fitWithinCore(
    { ...problem, start: async () => start, startFor: undefined },
    { bases, core, kept: await energyOf(problem, core) },
    (small) => alternate(small, exactTerm(small)),
  );
  return { model: mapCores(model, bases, kernels.multiply), converged, rival: start.fitted ? start.chain : undefined };
}
