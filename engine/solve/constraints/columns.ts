// A constrained factor, one column at a time (HALS). A row with gaps has a Gram matrix of its own.
import { dot, type Matrix, sum } from '../../linalg/matrix';
import type { Pacer } from '../../support/pacer';
import type { Constraint } from './constraint';
import { columnOf } from './penalties';

const MOST_ROUNDS = 20;
/** A round that gains this little, relative to the first, ends the descent: ALS will soon change the problem anyway. */
const ENOUGH = 1e-3;
const SPLITTING = { mostSteps: 100, tolerance: 1e-12 };

/** Where one penalty couples the entries, its proximal step alternates with those of the others until they agree (ADMM). */
function jointProx(own: readonly Constraint[], target: Float64Array, curvatures: Float64Array, now: Float64Array) {
  const [stiff, rest] = [own.find(({ stiffness }) => stiffness)!, own.filter(({ stiffness }) => !stiffness)];
  const { length } = target;
  const typical = sum(curvatures) / length;
  const pace = Math.sqrt(typical * (typical + stiff.stiffness!));
  const [paces, tied] = [new Float64Array(length).fill(pace), curvatures.map((curvature) => curvature + pace)];
  const [x, z, debts] = [new Float64Array(length), now.slice(), new Float64Array(length)];
  const energy = dot(target, target);
  for (let step = 0; step < SPLITTING.mostSteps; step++) {
    for (let i = 0; i < length; i++) x[i] = (curvatures[i] * target[i] + pace * (z[i] - debts[i])) / tied[i];
    stiff.prox(x, tied);
    let change = 0;
    for (let i = 0; i < length; i++) [change, z[i]] = [change + (x[i] - z[i]) ** 2, x[i] + debts[i]];
    for (const constraint of rest) constraint.prox(z, paces);
    for (let i = 0; i < length; i++) [change, debts[i]] = [change + (x[i] - z[i]) ** 2, debts[i] + x[i] - z[i]];
    if (change <= SPLITTING.tolerance * energy) break;
  }
  return z;
}

/** The column that is nearest to `target` under all of a mode's constraints. `now` is a guess. */
export function proximalStep(
  own: readonly Constraint[],
  target: Float64Array,
  curvatures: Float64Array,
  now: Float64Array,
): Float64Array {
  const column = target.slice();
  for (const constraint of own) constraint.prox(column, curvatures);
  if (own.length === 1 || !own.some(({ stiffness }) => stiffness)) return column;
  const cost = (x: Float64Array) =>
    x.reduce((total, value, i) => total + (curvatures[i] / 2) * (value - target[i]) ** 2, 0) +
    sum(own.map(({ penalty }) => penalty?.of(x) ?? 0));
  const joint = jointProx(own, target, curvatures, now);
  return cost(joint) <= cost(column) ? joint : column;
}

/** In place. `mttkrp` is X·A, and a diagonal entry of at most `floor` stands for no evidence. */
export async function improveColumns(
  pacer: Pacer,
  own: readonly Constraint[],
  grams: readonly Matrix[],
  mttkrp: Matrix,
  factor: Matrix,
  floor: number,
): Promise<void> {
  const { rows, cols, data } = factor;
  const [target, curvatures] = [new Float64Array(rows), new Float64Array(rows)];
  const slopeAt = (i: number, r: number) => {
    let slope = mttkrp.data[i * cols + r];
    for (let c = 0, gram = grams[i].data; c < cols; c++) slope -= gram[r * cols + c] * data[i * cols + c];
    return slope;
  };
  // The best multiple comes first, since a start can be off by any factor.
  const fitted = dot(data, mttkrp.data);
  const energy =
    fitted - data.reduce((total, value, at) => total + value * slopeAt(Math.floor(at / cols), at % cols), 0);
  if (!(fitted > energy / 2 && fitted < 2 * energy))
    data.set(data.map((value) => (energy > 0 ? value * Math.max(0, fitted / energy) : 0)));

  for (let round = 0, firstGain = 0; round < MOST_ROUNDS; round++) {
    let gain = 0;
    for (let r = 0; r < cols; r++) {
      for (let i = 0; i < rows; i++) {
        const curvature = grams[i].data[r * cols + r];
        curvatures[i] = Math.max(curvature, floor, 1e-300);
        target[i] = curvature > floor ? data[i * cols + r] + slopeAt(i, r) / curvature : 0;
      }
      proximalStep(own, target, curvatures, columnOf(factor, r)).forEach((value, i) => {
        gain += curvatures[i] * (value - data[i * cols + r]) ** 2;
        data[i * cols + r] = value;
      });
      if (pacer.due) await pacer.pause();
    }
    if (round === 0) firstGain = gain;
    if (gain <= ENOUGH * firstGain) return;
  }
}
