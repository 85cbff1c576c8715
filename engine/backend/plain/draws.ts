// The JavaScript twin of native/src/draws.h: each draw walks a tree of partial Gram matrices.
import { addInto, type Matrix, rowRange } from '../../linalg/matrix';
import { crossProduct, multiply } from '../../linalg/multiply';
import { emptySlices, extended, type Slices } from '../../linalg/slices';
import type { DrawStep } from '../backend';
import { asGram, sumOverFactor } from '../grams';
import { addSliceProduct } from './slices';

/** hᵀ · form · h for one row h of `vectors`, from the lower triangle of a symmetric form. */
export function evaluateForm(form: Float64Array, vectors: Matrix, row: number): number {
  const { data, cols: size } = vectors;
  const at = row * size;
  let total = 0;
  for (let r = 0; r < size; r++) {
    const from = r * size;
    let even = 0.5 * form[from + r] * data[at + r];
    let odd = r % 2 ? form[from + r - 1] * data[at + r - 1] : 0;
    for (let c = 1; c < r; c += 2) {
      even += form[from + c - 1] * data[at + c - 1];
      odd += form[from + c] * data[at + c];
    }
    total += (even + odd) * data[at + r];
  }
  return 2 * total;
}

/** The sum over a run of leaves lies in its last leaf's place, which leaves the root and every left half. */
function buildTree({ slices, environment, onRight, leafSize }: DrawStep, product: Slices): Float64Array[] {
  const forms: Float64Array[] = [];
  for (let first = 0; first < slices.rows; first += leafSize) {
    const rows = rowRange(slices, first, Math.min(leafSize, slices.rows - first));
    const gram = asGram(crossProduct(rows, rows), slices);
    forms.push(sumOverFactor({ multiply }, asGram(environment, product), gram, onRight).data);
  }
  const sumLeaves = (begin: number, end: number): void => {
    if (end - begin === 1) return;
    const middle = (begin + end) >>> 1;
    sumLeaves(begin, middle);
    sumLeaves(middle, end);
    addInto(forms[end - 1], forms[middle - 1]);
  };
  sumLeaves(0, forms.length);
  return forms;
}

/** One draw's way down: `target` lies in [0, mass), the mass of the rows still in question. */
class Search {
  target = 0;
  mass = 0;

  /** Narrows the search to the next part, of this mass, or to what follows it. */
  fallsWithin(part: number): boolean {
    const mass = Math.min(Math.max(part, 0), this.mass);
    const within = this.target < mass;
    if (!within) this.target -= mass;
    this.mass = within ? mass : this.mass - mass;
    return within;
  }
}

export function drawStep(step: DrawStep): Int32Array {
  const { states, slices, onRight, environment, leafSize } = step;
  const product = emptySlices(1, extended(states, slices, onRight));
  const forms = buildTree(step, product);
  const indices = new Int32Array(states.rows);
  const search = new Search();
  for (let j = 0; j < states.rows; j++) {
    const total = (search.mass = Math.max(0, evaluateForm(forms[forms.length - 1], states, j)));
    search.target = step.uniforms[j] * total;
    let leaf = 0;
    for (let end = forms.length; end - leaf > 1;) {
      const middle = (leaf + end) >>> 1;
      if (search.fallsWithin(evaluateForm(forms[middle - 1], states, j))) end = middle;
      else leaf = middle;
    }
    let row = leaf * leafSize;
    for (const last = Math.min(slices.rows, row + leafSize) - 1; row < last; row++) {
      product.data.fill(0);
      if (onRight) addSliceProduct(states, j, slices, row, product, 0);
      else addSliceProduct(slices, row, states, j, product, 0);
      if (search.fallsWithin(evaluateForm(environment.data, product, 0))) break;
    }
    indices[j] = row;
    step.probabilities[j] *= total > 0 ? search.mass / total : 0;
  }
  return indices;
}
