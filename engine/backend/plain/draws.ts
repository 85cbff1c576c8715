// The JavaScript twin of native/src/draws.h: draws go down a tree of partial Gram matrices together, to invert the paper's (29).
import { addInto, rowRange } from '../../linalg/matrix';
import { crossProduct, multiply } from '../../linalg/multiply';
import { keyedUniform } from '../../linalg/random';
import { emptySlices, extended, type Slices } from '../../linalg/slices';
import type { DrawStep, PickedSlices } from '../backend';
import { asGram, sumOverFactor } from '../grams';
import { countingUp, evaluateForm, packForm } from './forms';
import { addSliceProduct, sliceProducts } from './slices';

/** The sum over a run of leaves lies in its last leaf's place, which leaves the root and every left half. */
function buildTree({ slices, environment, onRight, leafSize }: DrawStep, product: Slices): Float64Array[] {
  const forms: Float64Array[] = [];
  for (let first = 0; first < slices.rows; first += leafSize) {
    const rows = rowRange(slices, first, Math.min(leafSize, slices.rows - first));
    const gram = asGram(crossProduct(rows, rows), slices);
    forms.push(packForm(sumOverFactor({ multiply }, asGram(environment, product), gram, onRight)));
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

/** Each sample's target lies in [0, mass), the mass of the rows still in question. `samples` is in the order of those rows. */
class Searches {
  readonly samples: Int32Array;
  /** By place in `samples`: the mass of the next part. */
  readonly parts: Float64Array;
  readonly targets: Float64Array;
  readonly masses: Float64Array;

  constructor(count: number) {
    this.samples = countingUp(count);
    [this.parts, this.targets, this.masses] = [0, 1, 2].map(() => new Float64Array(count));
  }

  /** Moves those of [begin, end) that fall within their part to the front, narrows all, and returns where the rest begin. */
  split(begin: number, end: number): number {
    const { samples, parts, targets, masses } = this;
    let middle = begin;
    for (let at = begin; at < end; at++) {
      const j = samples[at];
      const mass = parts[at] > 0 ? Math.min(parts[at], masses[j]) : 0;
      if (targets[j] < mass) {
        masses[j] = mass;
        samples[at] = samples[middle];
        samples[middle++] = j;
      } else {
        targets[j] -= mass;
        masses[j] -= mass;
      }
    }
    return middle;
  }
}

function drawStep(states: Slices, step: DrawStep, probabilities: Float64Array): void {
  const { slices, onRight, leafSize } = step;
  const products = emptySlices(states.rows, extended(states, slices, onRight));
  const forms = buildTree(step, products);
  const environment = packForm(step.environment);
  const searches = new Searches(states.rows);
  const { samples, parts, targets, masses } = searches;

  function weighRow(row: number, begin: number, end: number): void {
    for (let at = begin; at < end; at++) {
      const j = samples[at];
      products.data.fill(0, j * products.cols, (j + 1) * products.cols);
      if (onRight) addSliceProduct(states, j, slices, row, products, j);
      else addSliceProduct(slices, row, states, j, products, j);
    }
    evaluateForm(environment, products, samples, begin, end, parts);
  }

  function searchLeaf(leaf: number, begin: number, end: number): void {
    const last = Math.min(slices.rows, (leaf + 1) * leafSize) - 1;
    for (let row = leaf * leafSize; begin < end; row++) {
      if (row < last) weighRow(row, begin, end);
      for (const found = row < last ? searches.split(begin, end) : end; begin < found; begin++)
        step.drawn[samples[begin]] = row;
    }
  }

  function descend(firstLeaf: number, endLeaf: number, begin: number, end: number): void {
    if (begin === end) return;
    if (endLeaf - firstLeaf === 1) return searchLeaf(firstLeaf, begin, end);
    const middleLeaf = (firstLeaf + endLeaf) >>> 1;
    evaluateForm(forms[middleLeaf - 1], states, samples, begin, end, parts);
    const middle = searches.split(begin, end);
    descend(firstLeaf, middleLeaf, begin, middle);
    descend(middleLeaf, endLeaf, middle, end);
  }

  evaluateForm(forms[forms.length - 1], states, samples, 0, states.rows, parts);
  const totals = parts.map((total) => (total > 0 ? total : 0));
  masses.set(totals);
  for (let j = 0; j < totals.length; j++) targets[j] = keyedUniform(step.key, j) * totals[j];
  descend(0, forms.length, 0, states.rows);
  for (let j = 0; j < totals.length; j++) probabilities[j] *= totals[j] > 0 ? masses[j] / totals[j] : 0;
}

export function drawSteps(start: PickedSlices, steps: DrawStep[], probabilities: Float64Array): void {
  let factors = [start];
  for (const step of steps) {
    const states = sliceProducts(factors, probabilities.length);
    drawStep(states, step, probabilities);
    factors = [{ slices: states }, { slices: step.slices, indices: step.drawn }];
    if (!step.onRight) factors.reverse();
  }
}
