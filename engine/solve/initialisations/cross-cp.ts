// Initialises CP by greedy cross approximation. With many modes, one component nearly always dominates a large entry,
// so the fibers through that entry (the pivot) approximate that component's factors.
import { combine, dot, identity, largestMagnitude, placeOfLargest, transpose } from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import { emptySlices } from '../../linalg/slices';
import { type Chain, designRows, entriesOf } from '../../model/chain';
import { climb, type FiberAt, tupleAt } from '../../tensor/summits';
import type { Problem, Start } from '../problem';
import { NEGLIGIBLE, probeIndices } from './probes';

const PROBES = 2048;
const CLIMBING_ROUNDS = 3;

async function residualFiber(
  { kernels, source }: Problem,
  chain: Chain,
  mode: number,
  pivot: readonly number[],
): Promise<Float64Array> {
  const indices = pivot.map((index) => Int32Array.of(index));
  const model = kernels.multiply(chain[mode], transpose(designRows(kernels, chain, mode, indices))).data;
  return combine((await source.fiberProduct(mode, indices, identity(1))).data, -1, model, model);
}

export async function crossCPStart(problem: Problem, random: Random): Promise<Start> {
  const { kernels, source, sliceShapes } = problem;
  const rank = sliceShapes[0].left;
  const probes = probeIndices(source, PROBES, random);
  const values = await source.entries(probes);
  const floor = NEGLIGIBLE * largestMagnitude(values.map((value) => value || 0));
  const chain = sliceShapes.map((shape, mode) => emptySlices(source.shape[mode], shape));
  function setColumn(mode: number, r: number, column: Float64Array, factor: number): void {
    for (let i = 0, { data } = chain[mode]; i < column.length; i++) data[i * rank + r] = column[i] * factor;
  }

  let found = 0;
  for (; found < rank; found++) {
    const residuals = entriesOf(kernels, chain, probes).map((model, j) => values[j] - model || 0);
    const worst = placeOfLargest(residuals);
    const fiberAt: FiberAt = (mode, index) => residualFiber(problem, chain, mode, index);
    const { index: pivot, fibers } = await climb(fiberAt, tupleAt(probes, worst), CLIMBING_ROUNDS, true);
    const height = fibers[0][pivot[0]];
    if (!(Math.abs(height) > floor) || !fibers.every((fiber) => Number.isFinite(dot(fiber, fiber)))) break;
    fibers.forEach((fiber, mode) => setColumn(mode, found, fiber, mode === 0 ? 1 : 1 / height));
  }
  for (let r = found; r < rank; r++) {
    chain.forEach(({ rows }, mode) => setColumn(mode, r, random.normalMatrix(rows, 1).data, 1));
  }
  return { chain, fitted: false };
}
