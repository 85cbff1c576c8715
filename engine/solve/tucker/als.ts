// Alternating least squares over any term: each factor row by row, and then the core.
import { addToDiagonal, combine, diagonalOf, dot, type Matrix, product, transpose, zeros } from '../../linalg/matrix';
import { multiplyByTranspose } from '../../linalg/multiply';
import { Random } from '../../linalg/random';
import { asFactor } from '../../linalg/slices';
import { whitening } from '../../linalg/whitening';
import { factorGrams, ranksOf, type Tucker, unfoldMode } from '../../model/tucker';
import { multiplyModes } from '../../tensor/block';
import { nonnegativeModesOf } from '../constraints/penalties';
import { iterate, type Step } from '../driver/iterate';
import { PATIENCE } from '../driver/stopping';
import { Extrapolation } from '../extrapolation';
import { solveEquations } from '../least-squares';
import type { Outcome } from '../results';
import { type CoreEquations, improveCore } from './core-solve';
import { alongStep, nonnegativeStep } from './nonnegative-core';
import {
  hasNonnegativeCore,
  obliqueModes,
  truncatedModes,
  type TuckerProblem,
  type TuckerStart,
  withNormalFactor,
} from './problem';
import { filledTerm, observedTerm, type TuckerTerm } from './terms';
import { weightedTerm } from './weighted';

/** A penalty that depends on the core alone, while the factors are normalised. */
export interface CorePenalty {
  of(model: Tucker): number;
  /** The symmetric P for which coreᵀ·P·core bounds it from above, but for a constant, and touches it at this model. */
  boundAt(model: Tucker): (core: Float64Array) => Float64Array;
}

export const diagonalPart = (square: Matrix): Matrix =>
  addToDiagonal(zeros(square.rows, square.rows), diagonalOf(square));

/** What that bound comes to for one factor. An oblique one passes only its columns' lengths to the core. */
function ridgeOnFactor(problem: TuckerProblem, penalty: CorePenalty, model: Tucker, mode: number): Matrix {
  const columns = (core: Float64Array) => transpose(unfoldMode(core, ranksOf(model), mode));
  const ridge = problem.kernels.crossProduct(columns(model.core), columns(penalty.boundAt(model)(model.core)));
  return obliqueModes(problem).includes(mode) ? diagonalPart(ridge) : ridge;
}

async function bestCore(
  problem: TuckerProblem,
  model: Tucker,
  { rightSide, times: own }: CoreEquations,
  penalty?: CorePenalty,
): Promise<Float64Array> {
  const [{ kernels }, { core, factors }] = [problem, model];
  const [grams, bound] = [factorGrams(kernels, factors), penalty?.boundAt(model)];
  const isNonnegative = hasNonnegativeCore(problem, model);
  if (!own && !bound && !grams.some(Boolean) && !isNonnegative) return rightSide;
  const timesEach = (matrices: typeof grams, vector: Float64Array) =>
    multiplyModes(kernels, vector, ranksOf(model), matrices);
  async function times(vector: Float64Array): Promise<Float64Array> {
    const image = own ? await own(vector) : timesEach(grams, vector);
    return bound ? combine(image, 1, bound(vector)) : image;
  }
  if (!isNonnegative) {
    const inverses = grams.map((gram) => gram && multiplyByTranspose(whitening(gram), whitening(gram)));
    return improveCore(core, rightSide, times, (residual) => timesEach(inverses, residual));
  }
  // With gaps or weights, the matrix is close to a multiple of that of complete data.
  const ones = core.map(() => 1);
  const share = (own && dot(ones, await own(ones)) / dot(ones, timesEach(grams, ones))) || 1;
  const slopes = combine(rightSide, -1, await times(core));
  const allGrams = factors.map((factor) => kernels.crossProduct(factor, factor));
  const step = nonnegativeStep(core, slopes.slice(), allGrams, { share, ridges: bound?.(ones) ?? core.map(() => 0) });
  return alongStep(core, step, slopes, await times(step));
}

/** Constrained sweeps crawl, so each starts a little further along the way of the last. */
function extrapolating(problem: TuckerProblem, start: TuckerStart): (latest: Tucker, best: Tucker) => Tucker {
  const signed = [...(hasNonnegativeCore(problem, start) ? [-1] : []), ...nonnegativeModesOf(problem.constraints)];
  const extrapolation = new Extrapolation(signed.map((mode) => mode + 1));
  const partsOf = ({ core, factors }: Tucker) => [{ rows: 1, cols: core.length, data: core }, ...factors].map(asFactor);
  return (latest, best) => {
    const parts = partsOf(latest);
    const [core, ...factors] = extrapolation.from(parts, latest === best ? parts : partsOf(best));
    return { core: core.data, factors };
  };
}

export async function fitTuckerByAls(
  problem: TuckerProblem,
  penalty?: CorePenalty,
  ownTerm?: TuckerTerm,
): Promise<Outcome<Tucker>> {
  const { source, settings, constraints, ranks } = problem;
  const random = new Random(settings.seed, 'als');
  const { factors, core = new Float64Array(product(ranks)) } = await problem.start();
  const isFilled = source.stream && source.gaps && !problem.weights;
  const term =
    ownTerm ?? (isFilled ? filledTerm(problem) : await (problem.weights ? weightedTerm : observedTerm)(problem));
  const solved = settings.freeModes.filter(
    (mode) => constraints[mode][0] || truncatedModes({ factors }).includes(mode),
  );
  const ahead =
    constraints.flat().length > 0 && settings.tolerance > 0 ? extrapolating(problem, { factors }) : undefined;
  const withBestCore = async (model: Tucker): Promise<Tucker> => ({
    factors: model.factors,
    core: await bestCore(problem, model, await term.coreEquations(model), penalty),
  });

  async function step(from: Tucker, best?: Step<Tucker>): Promise<Step<Tucker>> {
    let model = ahead && best ? ahead(from, best.model) : from;
    for (const mode of solved) {
      const ridge = penalty ? ridgeOnFactor(problem, penalty, model, mode) : 0;
      const factor = await solveEquations(problem, await term.equations(model, mode), asFactor(model.factors[mode]), {
        ridge,
        constraints: constraints[mode],
      });
      model = withNormalFactor(problem, model, mode, factor, random);
    }
    model = await withBestCore(model);
    const { energy = source.energy, ...score } = await term.value(model, best);
    const merit = penalty && Math.sqrt((score.objective ?? score.error) ** 2 + penalty.of(model) / (energy || 1));
    return { ...score, model, merit };
  }
  const patience = ahead || isFilled ? PATIENCE.fallible : penalty ? 1 : PATIENCE.exact;
  return iterate(problem, { step, patience }, { model: await withBestCore({ core, factors }) });
}
