// The CP objective ½‖X − model‖² as a function of all the factors at once, in one vector.
import {
  addInto,
  addToDiagonal,
  combine,
  diagonalOf,
  difference,
  entryCount,
  type Matrix,
  sum,
} from '../../linalg/matrix';
import { asSlices, type Slices } from '../../linalg/slices';
import { pseudoInverse } from '../../linalg/whitening';
import { type Chain, entriesOf } from '../../model/chain';
import { focusOn, times, unitColumns } from '../../model/gauge';
import { iterate, type Step } from '../driver/iterate';
import { PATIENCE } from '../driver/stopping';
import { solveEquations } from '../least-squares';
import type { Problem } from '../problem';
import type { Outcome } from '../results';
import { designGram, wholeEquations } from '../terms/equations';
import { errorFromMttkrp, storedData } from '../terms/exact';
import { type Pattern, patternOfGaps } from '../terms/sparse';
import type { Mttkrp } from '../terms/term';

export interface Sloped {
  position: Float64Array;
  chain: Chain;
  gradient: Float64Array;
  error: number;
  objective: number;
}

export interface Point extends Sloped {
  /** For each mode, the Gram matrix of its design. */
  grams: Matrix[];
}

/** The mean diagonal entry of the Gauss-Newton matrix's blocks. */
export function typicalCurvature({ grams }: Point): number {
  return sum(grams.map((gram) => sum(diagonalOf(gram)) / gram.rows)) / grams.length;
}

/** Views a vector as factor matrices of these sizes. */
export function splitLike(vector: Float64Array, like: readonly Omit<Slices, 'data'>[]): Slices[] {
  let at = 0;
  return like.map((own) => asSlices({ ...own, data: vector.subarray(at, (at += own.rows * own.cols)) }, own));
}

export function joinFactors(
  factors: readonly Matrix[],
  vector: Float64Array = new Float64Array(entryCount(factors)),
): Float64Array {
  let at = 0;
  for (const { data } of factors) {
    vector.set(data, at);
    at += data.length;
  }
  return vector;
}

export class CpObjective {
  private readonly mttkrpOf: Mttkrp;
  private gaps?: Pattern;

  constructor(readonly problem: Problem) {
    this.mttkrpOf = storedData(problem).mttkrp;
  }

  /** For each mode, the MTTKRP of the sum of `models` over the observed entries. `whole` is the same over all entries. */
  async onObserved(chain: Chain, models: Chain[], whole: Matrix[]): Promise<Matrix[]> {
    const { problem } = this;
    const { kernels, source, memo } = problem;
    if (!source.gaps) return whole;
    const { indices, mttkrpWith } = (this.gaps ??= await memo.of(source, 'gaps', () => patternOfGaps(problem, source)));
    const values = new Float64Array(indices[0].length);
    for (const model of models) addInto(values, entriesOf(kernels, model, indices));
    const [mttkrpOf, products] = [mttkrpWith(values), [] as Matrix[]];
    for (const [mode, all] of whole.entries()) {
      const listed = await mttkrpOf(chain, mode);
      products.push(source.gaps.listsObserved ? listed : difference(all, listed));
    }
    return products;
  }

  /** The objective and its gradient cost two passes over the data. */
  async evaluate(position: Float64Array): Promise<Point> {
    const { problem } = this;
    const chain = splitLike(
      position,
      problem.sliceShapes.map((shape, mode) => ({ ...shape, rows: problem.source.shape[mode], cols: shape.left })),
    );
    const grams = chain.map((_, mode) => designGram(problem, chain, mode));
    const mttkrps = [];
    for (const mode of chain.keys()) mttkrps.push(await this.mttkrpOf(chain, mode));
    const images = chain.map((factor, mode) => problem.kernels.multiply(factor, grams[mode]));
    const gradient = combine(joinFactors(await this.onObserved(chain, [chain], images)), -1, joinFactors(mttkrps));
    const error = await errorFromMttkrp(problem, chain, 0, mttkrps[0], this.gaps?.indices);
    return { position, chain, gradient, grams, error, objective: 0.5 * error * error * problem.source.energy! };
  }

  /** The block Jacobi preconditioner: the inverses of the damped diagonal blocks of the Gauss-Newton matrix. */
  preconditioner(
    { chain, grams }: Pick<Point, 'chain' | 'grams'>,
    damping: number,
  ): (vector: Float64Array, out?: Float64Array) => Float64Array {
    const inverses = grams.map((gram) => pseudoInverse(addToDiagonal(gram, damping)));
    const solve = (factor: Matrix, mode: number) => this.problem.kernels.multiply(factor, inverses[mode]);
    return (vector, out) => joinFactors(splitLike(vector, chain).map(solve), out);
  }

  /** The initialisation, scaled to the data, with each component's weight spread evenly over the modes. */
  async firstFactors(): Promise<Chain> {
    const { problem } = this;
    const { kernels } = problem;
    const start = await problem.start();
    let chain = focusOn(kernels, start.chain, 0);
    if (!start.fitted) {
      const equations = wholeEquations(problem, chain, 0, await this.mttkrpOf(chain, 0));
      chain = chain.with(0, await solveEquations(problem, equations, chain[0], { ridge: 0 }));
    }
    const { unit, norms } = unitColumns(kernels, chain[0]);
    const shares = norms.data.map((norm) => norm ** (1 / chain.length));
    return chain.with(0, unit).map((factor) => times(kernels, factor, { ...norms, data: shares }, true));
  }

  /** `improve` gives a better point, or undefined if it finds none. */
  async descend<At extends Sloped>(
    first: At,
    improve: (point: At) => Promise<At | undefined>,
  ): Promise<Outcome<Chain>> {
    let [point, isStuck] = [first, false];
    async function step(): Promise<Step<Chain>> {
      const next = isStuck || !point.gradient.some(Boolean) ? undefined : await improve(point);
      [point, isStuck] = [next ?? point, !next];
      return { model: point.chain, error: point.error, status: isStuck ? 'stationary' : undefined };
    }
    const outcome = await iterate(this.problem, { step, patience: PATIENCE.fallible }, { model: point.chain });
    return { ...outcome, error: undefined };
  }
}
