import {
  dot,
  identity,
  largestMagnitude,
  type Matrix,
  normalisingScale,
  rowRange,
  transpose,
} from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asFactor } from '../../linalg/slices';
import { unitColumns } from '../../model/gauge';
import { timesPowerOfTwo } from '../../model/chain';
import { factorMatrix, type Parameters } from '../../model/parameters';
import { ranksOf, type Tucker } from '../../model/tucker';
import { OptionError } from '../../support/errors';
import { formatShape } from '../../support/text';
import type { Context } from '../../tensor/source';
import { inFloat64, otherKindError } from '../initialisations/given';
import { rangeStart } from '../initialisations/range';
import { nonnegativeModesOf } from '../constraints/penalties';
import type { StartInfo } from '../solver';
import { orthonormalise } from '../subspace/orthonormal';
import type { Task } from '../task';
import { hosvd } from './hosvd';
import { type TuckerProblem, type TuckerStart, withNormalFactor, hasNonnegativeCore } from './problem';

type Unstarted = Omit<TuckerProblem, 'start'>;

/** A mode that keeps all its directions gets the identity, which products skip. */
function orthonormalFactors({ kernels }: Context, matrices: readonly Matrix[], random: Random): TuckerStart {
  return {
    factors: matrices.map(({ rows, cols, data }) =>
      rows === cols ? identity(rows) : orthonormalise(kernels, { rows, cols, data }, random),
    ),
  };
}

async function mixturesOfFibers(problem: Unstarted, random: Random): Promise<TuckerStart> {
  const sliceShapes = problem.ranks.map((rank) => ({ left: rank, right: rank, diagonal: true }));
  return orthonormalFactors(problem, (await rangeStart({ ...problem, sliceShapes }, random)).chain, random);
}

export const TUCKER_INITIALISATIONS = [
  {
    name: 'spectral',
    summary: 'the leading directions of each mode, as hosvd-rand finds them',
    readsAll: true,
    // The HOSVD would read gaps as zero.
    make: async (problem, random) =>
      problem.source.gaps ? mixturesOfFibers(problem, random) : { factors: (await hosvd(problem, true)).factors },
  },
  { name: 'range', summary: 'random mixtures of fibers (a range finder)', make: mixturesOfFibers },
  {
    name: 'random',
    summary: 'random orthonormal factors',
    make: async (problem, random) =>
      orthonormalFactors(
        problem,
        problem.ranks.map((rank, mode) => random.normalMatrix(problem.source.shape[mode], rank)),
        random,
      ),
  },
] as const satisfies readonly (StartInfo & { make(problem: Unstarted, random: Random): Promise<TuckerStart> })[];

/** A copy of the model given as `init`, once it is known to suit the run. */
export function givenTucker(init: Parameters, shape: readonly number[], ranks: readonly number[]): Tucker {
  if (!('core' in init)) throw otherKindError('tucker', init);
  const factors = [init.factors].flat().map((factor) => factorMatrix(inFloat64(factor, 2)));
  const refuse = (what: string, wanted: string, found: string) => {
    if (wanted !== found) throw new OptionError('init', `must have ${what}, ${wanted}; got ${found}`);
  };
  refuse("the tensor's shape", formatShape(shape), formatShape(factors.map(({ rows }) => rows)));
  refuse('the rank of this run', `${ranks}`, `${ranksOf({ factors })}`);
  const core = inFloat64(init.core, shape.length, 'core as a tensor');
  refuse('a core that fits its factors', formatShape(ranks), formatShape(core.shape));
  if (![core, ...factors].every(({ data }) => data.every(Number.isFinite)))
    throw new OptionError('init', 'must hold only finite numbers');
  return { core: core.data, factors };
}

/** The caller's model, with normalised factors and on the source's scale. */
export function givenTuckerStart(task: Task, given: Tucker, random: Random): TuckerStart {
  let exponent = Math.log2(task.source.scale);
  const unit = (values: Float64Array) => {
    const scale = normalisingScale(largestMagnitude(values));
    exponent -= Math.log2(scale);
    return values.map((value) => value * scale);
  };
  const { factors, core } = given.factors.reduce<Tucker>(
    (model, factor, mode) => withNormalFactor(task, model, mode, { ...factor, data: unit(factor.data) }, random),
    { ...given, core: unit(given.core) },
  );
  const onScale = core.map((value) => timesPowerOfTwo(value, exponent));
  // A model many orders of magnitude too large is still a start, but squaring its entries would overflow.
  return largestMagnitude(onScale) < 1e140 ? { factors, core: onScale } : { factors };
}

/** Each column keeps its larger part, positive or negative, as in the NNDSVD of Boutsidis and Gallopoulos (2008). */
function largerParts({ kernels }: Context, factor: Matrix): Matrix {
  const columns = transpose(factor);
  for (let r = 0; r < columns.rows; r++) {
    const { data } = rowRange(columns, r, 1);
    const sign = dot(data, data.map(Math.abs)) < 0 ? -1 : 1;
    data.set(data.map((value) => Math.max(0, sign * value)));
  }
  return unitColumns(kernels, asFactor(transpose(columns))).unit;
}

/** A start that has to lose signs loses its core too. */
export function withinConstraints(task: Task, start: TuckerStart): TuckerStart {
  const isSigned = (values?: Float64Array) => values?.some((value) => value < 0);
  const signed = nonnegativeModesOf(task.constraints).filter((mode) => isSigned(start.factors[mode].data));
  if (signed.length === 0 && !(hasNonnegativeCore(task, start) && isSigned(start.core))) return start;
  return { factors: start.factors.map((factor, mode) => (signed.includes(mode) ? largerParts(task, factor) : factor)) };
}
