// The CP objective ½‖X − model‖² as a function of all the factors at once, in one vector.
import { addToDiagonal, combine, diagonalOf, dot, type Matrix, sum } from '../../linalg/matrix';
import { multiplyByTranspose } from '../../linalg/multiply';
import { asSlices, type Slices } from '../../linalg/slices';
import { whitening } from '../../linalg/whitening';
import type { Chain } from '../../model/chain';
import { focusOn, unitColumns } from '../../model/gauge';
import { cannotCatchUp, hasConverged } from '../stopping';
import { designGram, wholeEquations } from '../equations';
import { errorFromRightSide, type RightSides, rightSidesOf } from '../exact';
import { solveEquations } from '../least-squares';
import type { Outcome, Problem } from '../problem';
import { ObservedSums } from './observed';

export interface Point {
  position: Float64Array;
  chain: Chain;
  gradient: Float64Array;
  /** For each mode, the Gram matrix of its design. */
  grams: Matrix[];
  error: number;
  objective: number;
}

/** The mean diagonal entry of the Gauss-Newton matrix's blocks. */
export function typicalCurvature({ grams }: Point): number {
  return sum(grams.map((gram) => sum(diagonalOf(gram)) / gram.rows)) / grams.length;
}

const PATIENCE = 5;

export class Landscape {
  private readonly rightSideOf: RightSides;
  private observed?: ObservedSums;

  constructor(readonly problem: Problem) {
    this.rightSideOf = rightSidesOf(problem);
  }

  /** Views of a vector's factors, which have the data's lengths or else those of `like`. */
  split(vector: Float64Array, like?: Chain): Slices[] {
    const { source, sliceShapes } = this.problem;
    let at = 0;
    return sliceShapes.map((shape, mode) => {
      const rows = like?.[mode].rows ?? source.shape[mode];
      return asSlices({ rows, cols: shape.left, data: vector.subarray(at, (at += rows * shape.left)) }, shape);
    });
  }

  join(
    factors: readonly Matrix[],
    vector: Float64Array = new Float64Array(sum(factors.map(({ data }) => data.length))),
  ): Float64Array {
    let at = 0;
    for (const { data } of factors) {
      vector.set(data, at);
      at += data.length;
    }
    return vector;
  }

  /** Of products with the designs that sum `models` over all entries, the part from the observed ones. */
  async onObserved(chain: Chain, models: Chain[], whole: Matrix[]): Promise<Matrix[]> {
    const { problem } = this;
    if (!problem.source.gaps) return whole;
    return (this.observed ??= await ObservedSums.of(problem, problem.source)).rightSides(chain, models, whole);
  }

  /** Costs two passes over the data. */
  async evaluate(position: Float64Array): Promise<Point> {
    const { problem } = this;
    const chain = this.split(position);
    const grams = chain.map((_, mode) => designGram(problem, chain, mode));
    const rightSides = [];
    for (const mode of chain.keys()) rightSides.push(await this.rightSideOf(chain, mode));
    const images = chain.map((factor, mode) => problem.kernels.multiply(factor, grams[mode]));
    const gradient = combine(this.join(await this.onObserved(chain, [chain], images)), -1, this.join(rightSides));
    const error = await errorFromRightSide(problem, chain, 0, rightSides[0], this.observed?.indices);
    return { position, chain, gradient, grams, error, objective: 0.5 * error * error * problem.source.energy! };
  }

  /** Inverts the diagonal blocks of the Gauss-Newton matrix, each with `damping` added. */
  preconditioner(
    { chain, grams }: Pick<Point, 'chain' | 'grams'>,
    damping: number,
  ): (vector: Float64Array, out?: Float64Array) => Float64Array {
    const inverses = grams
      .map((gram) => whitening(addToDiagonal(gram, damping)))
      .map((root) => multiplyByTranspose(root, root));
    return (vector, out) =>
      this.join(
        this.split(vector, chain).map((factor, mode) => this.problem.kernels.multiply(factor, inverses[mode])),
        out,
      );
  }

  /** The start, on the data's scale, with each component's weight shared evenly among the modes. */
  private async firstPosition(): Promise<Float64Array> {
    const { problem } = this;
    const { kernels } = problem;
    const start = await problem.start();
    let chain = focusOn(kernels, start.chain, 0);
    if (!start.fitted) {
      const equations = wholeEquations(problem, chain, 0, await this.rightSideOf(chain, 0));
      chain = chain.with(0, await solveEquations(problem, equations, chain[0], { ridge: 0 }));
    }
    const { unit, norms } = unitColumns(kernels, chain[0]);
    const shares = norms.data.map((norm) => norm ** (1 / chain.length));
    return this.join(chain.with(0, unit)).map((value, at) => value * shares[at % shares.length]);
  }

  /** Takes steps until the stopping rule holds. A step gives a better point, or undefined if it finds none. */
  async descend(step: (point: Point) => Promise<Point | undefined>): Promise<Outcome> {
    const { settings, pacer } = this.problem;
    let point = await this.evaluate(await this.firstPosition());
    const errors: number[] = [];
    let stuck = false;
    let converged = false;
    for (let iteration = 1; iteration <= settings.iterations && !converged; iteration++) {
      const next: Point | undefined =
        stuck || !(dot(point.gradient, point.gradient) > 0) ? undefined : await step(point);
      stuck = !next;
      point = next ?? point;
      errors.push(point.error);
      this.problem.record({ iteration, relativeError: point.error, errorIsEstimate: false });
      converged = (stuck && settings.tolerance > 0) || hasConverged(errors, settings.tolerance, PATIENCE);
      if (!converged && cannotCatchUp(errors, this.problem.leader)) break;
      await pacer.pause();
    }
    return { chain: point.chain, converged };
  }
}
