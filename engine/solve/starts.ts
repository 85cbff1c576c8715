import type { Kernels } from '../backend/backend';
import { type Matrix, rowRange, transpose, zeros } from '../linalg/matrix';
import { orthonormalRows } from '../linalg/orthonormal';
import { Random } from '../linalg/random';
import { asSlices, widthOf } from '../linalg/slices';
import { type Chain, timesPowerOfTwo, withoutScale } from '../model/chain';
import { focusOn } from '../model/gauge';
import { concatenateIndices, uniformIndices } from '../tensor/indices';
import type { Problem, Start } from './problem';

type Starter = (problem: Problem, random: Random) => Promise<Start>;

const randomStart: Starter = async ({ source, sliceShapes }, random) => ({
  chain: sliceShapes.map((shape, mode) => asSlices(random.normalMatrix(source.shape[mode], widthOf(shape)), shape)),
  fitted: false,
});

/** Orthonormal columns, as many as fit; the rest are random unit columns. */
function orthonormalColumns(matrix: Matrix, random: Random): Matrix {
  const columns = transpose(matrix);
  const out = zeros(columns.rows, columns.cols);
  for (let first = 0; first < columns.rows; first += columns.cols) {
    const count = Math.min(columns.cols, columns.rows - first);
    out.data.set(orthonormalRows(rowRange(columns, first, count), random).data, first * columns.cols);
  }
  return transpose(out);
}

const rangeStart: Starter = async ({ source, sliceShapes }, random) => {
  const chain = [];
  for (const [mode, shape] of sliceShapes.entries()) {
    const count = 128 + 4 * widthOf(shape);
    const heavy = source.drawByEnergy ? [source.drawByEnergy(count, random)] : [];
    const indices = concatenateIndices([uniformIndices(source.shape, count, random), ...heavy]);
    const mixed = await source.fiberProduct(mode, indices, random.normalMatrix(indices[0].length, widthOf(shape)));
    chain.push(asSlices(orthonormalColumns(mixed, random), shape));
  }
  return { chain, fitted: false };
};

export const STARTS = { range: rangeStart, random: randomStart };
export type StartName = keyof typeof STARTS;

/** A caller's model, brought to the source's scale. */
export function givenStart(kernels: Kernels, given: Chain, scale: number): Start {
  const { chain, exponent } = withoutScale(given);
  const focused = focusOn(kernels, chain, 0);
  const data = focused[0].data.map((value) => timesPowerOfTwo(value, exponent + Math.log2(scale)));
  // A model many orders of magnitude too large is still a start, but squaring its entries would overflow.
  const comparable = data.every((value) => Math.abs(value) < 1e140);
  return comparable
    ? { chain: focused.with(0, { ...focused[0], data }), fitted: true }
    : { chain: focused, fitted: false };
}

export function namedStart(problem: Problem, name: StartName): Promise<Start> {
  return STARTS[name](problem, new Random(problem.settings.seed, 'start'));
}
