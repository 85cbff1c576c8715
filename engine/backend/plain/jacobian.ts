import type { Matrix } from '../../linalg/matrix';
import type { JacobianPart } from '../backend';

/** Adds each row of the design times its own row of `change` to its effect. */
export function addEffects(design: Matrix, indices: Int32Array, change: Float64Array, effects: Float64Array): void {
  const { rows, cols, data } = design;
  for (let j = 0; j < rows; j++) {
    let total = 0;
    for (let c = 0, from = j * cols, own = indices[j] * cols; c < cols; c++) total += data[from + c] * change[own + c];
    effects[j] += total;
  }
}

function addAdjoint(design: Matrix, indices: Int32Array, effects: Float64Array, change: Float64Array): void {
  const { rows, cols, data } = design;
  for (let j = 0; j < rows; j++) {
    const effect = effects[j];
    for (let c = 0, from = j * cols, own = indices[j] * cols; c < cols; c++) change[own + c] += data[from + c] * effect;
  }
}

export function jacobianProduct(
  parts: JacobianPart[],
  effects: Float64Array = new Float64Array(parts[0].indices.length),
): void {
  for (const { design, indices, change } of parts) addEffects(design, indices, change, effects);
  for (const { design, indices, out } of parts) addAdjoint(design, indices, effects, out.fill(0));
}
