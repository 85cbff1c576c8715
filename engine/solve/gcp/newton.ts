// A Newton step for one mode. Under a loss or weights, each index has normal equations of its own.
import { dot, largestMagnitude, type Matrix, range, rowRange, scaled, zeros } from '../../linalg/matrix';
import { improveNonnegative } from '../../linalg/nonnegative';
import { type Slices, transposeSlices } from '../../linalg/slices';
import { solveGram } from '../../linalg/whitening';
import type { Chain } from '../../model/chain';
import { improveColumns } from '../constraints/columns';
import type { Constraint } from '../constraints/constraint';
import { columnOf } from '../constraints/penalties';
import { type Ridge, ridgeOfMode, withRidge } from '../least-squares';
import { gramsFrom } from '../passes/paired';
import type { Task } from '../task';
import type { Objective, Value } from './objective';

/**
 * A step gains as long as the loss bends less than twice as much as its quadratic does. An index whose loss bends more
 * is solved again with more curvature, some of it on the diagonal, and stays cautious for a few sweeps.
 */
const SAFEGUARD = { mostBend: 1.8, growth: 4, decay: 2, onDiagonal: 0.1, mostTries: 12, rounding: 1e-12 };

/** The loss near the present core, for each index: a quadratic with this slope and Gram matrix. */
interface Quadratics {
  /** Transposed, as a design's rows are. */
  now: Slices;
  slopes: Matrix;
  gramAt(i: number): Matrix;
}

const rowOf = (matrix: Matrix, i: number) => rowRange(matrix, i, 1).data;

function times(gram: Matrix, x: Float64Array): Float64Array {
  const { data } = zeros(1, x.length);
  for (let r = 0, at = 0; r < x.length; r++) for (let c = 0; c < x.length; c++) data[r] += gram.data[at++] * x[c];
  return data;
}

/** Minimises the quadratics, in `solution`, for at least these indices. It returns those that it has solved for. */
async function minimise(
  { pacer }: Pick<Task, 'pacer'>,
  { now, slopes, gramAt }: Quadratics,
  { ridge, constraints }: { ridge: Ridge; constraints: readonly Constraint[] },
  indices: number[],
  solution: Matrix,
): Promise<number[]> {
  function equationsAt(i: number): [gram: Matrix, rightSide: Matrix] {
    const [gram, slope] = [gramAt(i), rowOf(slopes, i)];
    const data = times(gram, rowOf(now, i));
    for (let r = 0; r < data.length; r++) data[r] -= slope[r];
    return [ridge ? withRidge(gram, ridge) : gram, { rows: 1, cols: data.length, data }];
  }

  if (!constraints.every(({ isRowWise }) => isRowWise)) {
    const [all, rightSides] = [range(0, now.rows), scaled(now, 0)];
    const grams = all.map((i) => {
      const [gram, rightSide] = equationsAt(i);
      rowOf(rightSides, i).set(rightSide.data);
      return gram;
    });
    solution.data.set(now.data);
    await improveColumns(pacer, constraints, grams, rightSides, solution, 0);
    return all;
  }
  for (const i of indices) {
    const [[gram, rightSide], row] = [equationsAt(i), rowOf(solution, i)];
    row.set(constraints.length > 0 ? rowOf(now, i) : solveGram(gram, rightSide));
    if (constraints.length > 0) improveNonnegative(gram, rightSide.data, row, 0);
    if (pacer.due) await pacer.pause();
  }
  return indices;
}

export class NewtonSteps {
  /** What each index's curvature is multiplied by. */
  private readonly cautions: Float64Array[];

  constructor(
    private readonly task: Pick<Task, 'pacer' | 'source' | 'constraints'>,
    private readonly objective: Objective,
  ) {
    this.cautions = task.source.shape.map((size) => new Float64Array(size).fill(1));
  }

  private async quadratics(chain: Chain, mode: number, parameter: number): Promise<Quadratics> {
    const [{ objective }, cautions, now] = [this, this.cautions[mode], transposeSlices(chain[mode])];
    const [gradient, packed] = await objective.ask(chain, parameter, mode);
    const [{ cols }, { curvature }, plainAt] = [now, objective.baseline, gramsFrom(packed, chain[mode])];
    const slopes = scaled({ ...now, data: gradient }, 1 / curvature);
    // A loss can be linear at 0. A constraint on a column needs some curvature at each entry, so steps get a limit.
    const isLimited = objective.loss.isNonnegative && !this.task.constraints[mode].every(({ isRowWise }) => isRowWise);
    const limits = range(0, cols).map((r) => (isLimited && largestMagnitude(columnOf(now, r))) || Infinity);
    function gramAt(i: number): Matrix {
      const gram = plainAt(i);
      const [{ data }, factor] = [gram, cautions[i] / curvature];
      for (let at = 0; at < data.length; at++) data[at] *= factor;
      for (let r = 0, at = 0; r < cols; r++, at += cols + 1) {
        const least = (cautions[i] * Math.abs(slopes.data[i * cols + r])) / limits[r];
        data[at] = Math.max(least, data[at] * (1 + SAFEGUARD.onDiagonal * (1 - 1 / cautions[i])));
      }
      return gram;
    }
    return { now, slopes, gramAt };
  }

  /** The chain has its scale in this mode. A step is checked if it is given the value `before`, and then gives its own. */
  async step(
    chain: Chain,
    mode: number,
    given: { parameter: number; ridge: Ridge; before?: Value; valueOf(chain: Chain): Promise<Value> },
  ): Promise<{ chain: Chain; value?: Value }> {
    const [{ task }, { curvature }, cautions, { before }] = [this, this.objective.baseline, this.cautions[mode], given];
    const quadratics = await this.quadratics(chain, mode, given.parameter);
    const { now, slopes, gramAt } = quadratics;
    const demands = { ridge: ridgeOfMode(task, chain, mode, given.ridge), constraints: task.constraints[mode] };
    const solution = scaled(now, 1);
    cautions.forEach((caution, i) => (cautions[i] = Math.max(1, caution / SAFEGUARD.decay)));

    for (let tries = 1, open = range(0, now.rows); tries <= SAFEGUARD.mostTries; tries++) {
      const moved = await minimise(task, quadratics, demands, open, solution);
      const next = chain.with(mode, transposeSlices(scaled(solution, 1)));
      if (!before) return { chain: next };
      const value = await given.valueOf(next);
      open = moved.filter((i) => {
        const [row, gram] = [rowOf(now, i), gramAt(i)];
        const step = rowOf(solution, i).map((to, r) => to - row[r]);
        const allowed = 2 * dot(rowOf(slopes, i), step) + SAFEGUARD.mostBend * dot(step, times(gram, step));
        const [was, is] = [before, value].map(({ bySlice }) => bySlice[mode][i] / curvature);
        const excess = is - was - allowed;
        return !(excess <= 0 || excess <= SAFEGUARD.rounding * (Math.abs(was) + dot(row, times(gram, row))));
      });
      if (open.length === 0) return { chain: next, value };
      for (const i of open) cautions[i] *= SAFEGUARD.growth;
    }
    return { chain, value: before };
  }
}
