// A Newton step for one mode. Under a loss or weights, each index has normal equations of its own.
import { dot, largestMagnitude, type Matrix, range, rowRange, scaled } from '../../linalg/matrix';
import { multiply, multiplyByTranspose } from '../../linalg/multiply';
import { improveNonnegative } from '../../linalg/nonnegative';
import { asSlices, type Slices, transposeSlices } from '../../linalg/slices';
import { whitening } from '../../linalg/whitening';
import type { Chain } from '../../model/chain';
import { improveColumns } from '../constraints/columns';
import { columnOf } from '../constraints/penalties';
import { type Ridge, ridgeOfMode, withRidge } from '../least-squares';
import { gramsFrom } from '../passes/paired';
import type { Task } from '../task';
import type { Objective, Value } from './objective';

/**
 * A step gains as long as the loss bends up to twice as much as its quadratic does. An index whose loss bends more than
 * `mostBend` times as much is solved again with more curvature, which it keeps for a few sweeps.
 */
const SAFEGUARD = { mostBend: 1.8, growth: 4, decay: 2, mostTries: 12, rounding: 1e-12 };

export class NewtonSteps {
  /** What each index's curvature is multiplied by. */
  private readonly cautions: Float64Array[];

  constructor(
    private readonly task: Task,
    private readonly objective: Objective,
  ) {
    this.cautions = task.source.shape.map((size) => new Float64Array(size).fill(1));
  }

  /**
   * The chain has its scale in this mode. `valueOf` and the value `before` are needed unless the loss is majorised; the
   * result then has the new chain's value.
   */
  async step(
    chain: Chain,
    mode: number,
    {
      parameter,
      ridge,
      before,
      valueOf,
    }: { parameter: number; ridge: Ridge; before?: Value; valueOf(chain: Chain): Promise<Value> },
  ): Promise<{ chain: Chain; value?: Value }> {
    const [{ task, objective }, cautions, core] = [this, this.cautions[mode], chain[mode]];
    const { curvature } = objective.baseline;
    const [gradient, packed] = await objective.ask(chain, parameter, mode);
    for (const sums of [gradient, packed]) for (let at = 0; at < sums.length; at++) sums[at] /= curvature;
    // A design's rows are transposed slices.
    const now = transposeSlices(core);
    const [slopes, gramAt] = [{ ...now, data: gradient }, gramsFrom(packed, core)];
    const solution = scaled(now, 1);
    const solve = this.solver(mode, now, slopes, gramAt, ridgeOfMode(task, chain, mode, ridge), solution);
    const withSolution = () => chain.with(mode, transposeSlices(asSlices(scaled(solution, 1), now)));

    cautions.forEach((caution, i) => (cautions[i] = Math.max(1, caution / SAFEGUARD.decay)));
    let open = range(0, core.rows);
    for (let tries = 1; ; tries++) {
      const moved = await solve(open);
      const next = withSolution();
      if (!before) return { chain: next };
      const value = await valueOf(next);
      open = moved.filter((i) => {
        const [row, gram] = [rowRange(now, i, 1), gramAt(i)];
        const step = { ...row, data: rowRange(solution, i, 1).data.map((to, r) => to - row.data[r]) };
        const form = (vector: Matrix) => dot(vector.data, multiply(vector, gram).data);
        const allowed = 2 * dot(rowRange(slopes, i, 1).data, step.data) + SAFEGUARD.mostBend * cautions[i] * form(step);
        const [was, is] = [before.bySlice[mode][i] / curvature, value.bySlice[mode][i] / curvature];
        return !(is - was <= allowed) && !(is - was <= allowed + SAFEGUARD.rounding * (Math.abs(was) + form(row)));
      });
      if (open.length === 0) return { chain: next, value };
      if (tries === SAFEGUARD.mostTries) return { chain, value: before };
      for (const i of open) cautions[i] *= SAFEGUARD.growth;
    }
  }

  /** A function that solves for at least these indices, into `solution`, and tells for which it did. */
  private solver(
    mode: number,
    now: Slices,
    slopes: Matrix,
    gramAt: (i: number) => Matrix,
    ridge: Ridge,
    solution: Matrix,
  ) {
    const { pacer, constraints } = this.task;
    const [own, cautions, { rows, cols }] = [constraints[mode], this.cautions[mode], now];
    const isByRows = own.every(({ isRowWise }) => isRowWise);
    // A loss can be linear at 0. A column's step needs some curvature at each entry, which this longest step gives.
    const longest =
      !isByRows && this.objective.loss.isNonnegative && range(0, cols).map((r) => largestMagnitude(columnOf(now, r)));

    function equationsAt(i: number): { gram: Matrix; rightSide: Matrix } {
      const [gram, slope] = [scaled(gramAt(i), cautions[i]), rowRange(slopes, i, 1).data];
      for (let r = 0; longest && r < cols; r++)
        gram.data[r * cols + r] = Math.max(gram.data[r * cols + r], Math.abs(slope[r]) / (longest[r] || Infinity));
      const rightSide = multiply(rowRange(now, i, 1), gram);
      for (let r = 0; r < cols; r++) rightSide.data[r] -= slope[r];
      return { gram: withRidge(gram, ridge), rightSide };
    }

    return async (indices: number[]): Promise<number[]> => {
      if (!isByRows) {
        const all = range(0, rows).map(equationsAt);
        const rightSides = scaled(now, 0);
        all.forEach(({ rightSide }, i) => rightSides.data.set(rightSide.data, i * cols));
        solution.data.set(now.data);
        await improveColumns(
          pacer,
          own,
          all.map(({ gram }) => gram),
          rightSides,
          solution,
          0,
        );
        return range(0, rows);
      }
      for (const i of indices) {
        const [{ gram, rightSide }, row] = [equationsAt(i), rowRange(solution, i, 1).data];
        if (own.length > 0) {
          row.set(rowRange(now, i, 1).data);
          improveNonnegative(gram, rightSide.data, row, 0);
        } else {
          const root = whitening(gram);
          row.set(multiplyByTranspose(multiply(rightSide, root), root).data);
        }
        if (pacer.due) await pacer.pause();
      }
      return indices;
    };
  }
}
