import type { Kernels } from '../../backend/backend';
import {
  combine,
  dot,
  identity,
  largestMagnitude,
  type Matrix,
  normalisingScale,
  pickRows,
  product,
  range,
  sum,
  transpose,
} from '../../linalg/matrix';
import { multiplyModes } from '../../tensor/block';
import { allIndices, type MemoryOrder, offsetsOf, stridesOf } from '../../tensor/indices';
import { fiberCost } from '../../tensor/source';
import type { TuckerParameters } from '../parameters';
import { designGram, expand, factorGrams, ranksOf, type Tucker, tuckerEntries, tuckerOf, tuckerTimes } from '../tucker';
import { type Algebra, factorLayout, type Family, requireRankCount } from './family';

/** The tolerance on orthonormality, loose enough for factors that were stored in float32. */
const ORTHONORMAL_TO = 1e-5;

/** Splits the modes, and puts the core on one side, so that the two merged matrices are as small as possible. */
function halvesOfTucker(kernels: Kernels, model: Tucker, order: MemoryOrder): ReturnType<Algebra['halves']> {
  const [ranks, shape] = [ranksOf(model), model.factors.map(({ rows }) => rows)];
  const sides = (sizes: number[], cut: number) => [product(sizes.slice(0, cut)), product(sizes.slice(cut))];
  const numbers = range(1, shape.length).map((cut) => sum(sides(shape, cut)) * Math.min(...sides(ranks, cut)));
  const cut = 1 + numbers.indexOf(Math.min(...numbers));
  const [rows, cols] = sides(ranks, cut);
  const merged = (factors: readonly Matrix[], cores: Matrix): Matrix => {
    const sizes = factors.map((factor) => factor.rows);
    const data = multiplyModes(
      kernels,
      cores.data,
      [...ranksOf({ factors }), cores.cols],
      [...factors.map(transpose), undefined],
    );
    const inC = { rows: product(sizes), cols: cores.cols, data };
    return order === 'C' ? inC : pickRows(inC, offsetsOf(allIndices(sizes, 'F'), stridesOf(sizes, 'C')));
  };
  const core = { rows, cols, data: model.core };
  return {
    cut,
    before: merged(model.factors.slice(0, cut), rows <= cols ? identity(rows) : core),
    after: merged(model.factors.slice(cut), rows <= cols ? transpose(core) : identity(cols)),
  };
}

export function tuckerAlgebra(model: Tucker): Algebra {
  const { core, factors } = model;
  const energyOf = (kernels: Kernels, values: Float64Array) =>
    Math.max(0, dot(values, multiplyModes(kernels, values, ranksOf(model), factorGrams(kernels, factors))));
  return {
    numbers: model,
    entryCost: core.length / 4 + fiberCost(factors.length, Math.sqrt(core.length)),
    entries: (kernels, indices) => tuckerEntries(kernels, model, indices),
    reconstruct: (kernels, picks) =>
      expand(kernels, {
        core,
        factors: picks ? factors.map((factor, mode) => pickRows(factor, picks[mode])) : factors,
      }),
    norm(kernels) {
      const scale = normalisingScale(largestMagnitude(core));
      const unit = core.map((value) => value * scale);
      return Math.sqrt(energyOf(kernels, unit)) / scale;
    },
    energy: (kernels) => energyOf(kernels, core),
    termEnergy: (kernels) => Math.max(dot(core, core), energyOf(kernels, core)),
    sliceEnergies: (kernels, mode) => kernels.quadraticForms(factors[mode], designGram(kernels, model, mode)),
    halves: (kernels, order) => halvesOfTucker(kernels, model, order),
    rowsOf: (mode) => factors[mode],
    times: (scale) => tuckerAlgebra(tuckerTimes(model, scale)),
  };
}

/** A mode cannot use more components than it has indices, or than the other modes' components can tell apart. */
export function usableRanks(asked: readonly number[], shape: readonly number[]): number[] {
  const ranks = asked.map((rank, mode) => Math.min(rank, shape[mode]));
  return ranks.map((rank, mode) => Math.min(rank, product(ranks.toSpliced(mode, 1))));
}

export const tuckerFamily: Family = {
  title: 'Tucker',
  use: 'A small core, and a basis for each mode. Principal components for every mode at once',
  rankHelp: 'one number, or the number of components of each mode: 8,8,3',
  listsRanks: true,
  rankFor(asked, shape) {
    requireRankCount(asked, shape.length, 'Tucker model', shape);
    return usableRanks(typeof asked === 'number' ? shape.map(() => asked) : asked, shape);
  },
  layout: (rank, shape) => [
    { field: 'core', name: 'core', shape: rank as number[], axes: ({ modeNames }) => [...modeNames] },
    ...shape.map((size, mode) => factorLayout(size, (rank as number[])[mode], mode)),
  ],
  openParameters: (rank) => sum((rank as number[]).map((size) => size * size)),
  unknowns: (rank) => rank as number[],
  flaw(kernels, parameters, { nonnegative, nonnegativeModes, unimodalModes, fixedModes }) {
    if (nonnegative || nonnegativeModes || unimodalModes || fixedModes) return undefined;
    const mode = tuckerOf(parameters as TuckerParameters).factors.findIndex((factor) => {
      const { cols, data } = kernels.crossProduct(factor, factor);
      return !(largestMagnitude(combine(data, -1, identity(cols).data)) < ORTHONORMAL_TO);
    });
    return mode < 0 ? undefined : `its array factor_${mode} does not have orthonormal columns`;
  },
  algebra: (parameters) => tuckerAlgebra(tuckerOf(parameters as TuckerParameters)),
};
