// Draws rows of a design matrix that is never formed, one sub-index at a time (the paper's Lemmas 10 and 13).
// docs/paper.md leads from each numbered result to its code.
import type { Kernels } from '../backend/backend';
import { asGram, type Gram, sumOverFactor } from '../backend/grams';
import { cumulative, pickIndex } from '../linalg/discrete';
import { type Matrix, sum, transpose } from '../linalg/matrix';
import type { Random } from '../linalg/random';
import { joined, type Slices } from '../linalg/slices';
import { type Chain, designModes, gramOf, shapeOf } from '../model/chain';
import { emptyIndices, type IndexColumns, uniformIndices } from '../tensor/indices';
import { type Context, inChunks } from '../tensor/source';
import { drawCost, planSteps, type Step } from './steps';

/** Independent draws of rows of one mode's design matrix. That mode's own column of indices is zero. */
export interface Draws {
  indices: IndexColumns;
  probabilities: Float64Array;
}

/** Neighbouring modes, whose product of slices a is drawn with probability proportional to ‖aᵀ · whitening‖². */
export interface Part {
  modes: number[];
  whitening: Matrix;
}

/** The memory limit for the trees of all the steps together. */
const MOST_TREE_BYTES = 2 ** 26;

/** Chooses a leaf size that balances building the tree against scanning its leaves, within the memory limit. */
function leafSizeFor(slices: Slices, stateWidth: number, count: number, trees: number): number {
  const balanced = 1 + Math.round(Math.sqrt((8 * slices.rows) / count));
  const formBytes = 4 * stateWidth * (stateWidth + 8);
  return Math.max(balanced, Math.ceil((trees * slices.rows * formBytes) / MOST_TREE_BYTES));
}

/**
 * Form s gives the mass of a partial product after step s, summed over the steps to come: C times the marginal (28),
 * or (38) contracted as in Remark 20. The last is Φ, and weighs whole rows.
 */
function massForms(kernels: Kernels, chain: Chain, { modes, whitening }: Part, steps: Step[]): Gram[] {
  const columns = transpose(whitening);
  const forms = [asGram(kernels.crossProduct(columns, columns), joined(chain[modes[0]], chain[modes.at(-1)!]))];
  for (const { mode, onRight } of steps.slice(1).reverse()) {
    forms.unshift(sumOverFactor(kernels, forms[0], gramOf(kernels, chain[mode]), onRight));
  }
  return forms;
}

/** Fills `drawn`, and multiplies each draw's probability by its index's. Returns false if nothing has mass. */
function drawByMass(masses: Float64Array, random: Random, drawn: Int32Array, probabilities: Float64Array): boolean {
  const totals = cumulative(masses);
  const total = totals[totals.length - 1];
  if (!(total > 0)) return false;
  for (let j = 0; j < drawn.length; j++) {
    drawn[j] = pickIndex(totals, random.uniform());
    probabilities[j] *= masses[drawn[j]] / total;
  }
  return true;
}

/** Fills in the part's indices, and multiplies the probabilities by theirs. Returns false if the part has no mass. */
async function drawPart(context: Context, chain: Chain, part: Part, random: Random, draws: Draws): Promise<boolean> {
  const { kernels } = context;
  const { indices, probabilities } = draws;
  const steps = planSteps(chain, part.modes, probabilities.length);
  const forms = massForms(kernels, chain, part, steps);
  const [{ mode: opening }, ...later] = steps;
  // These sum to C, equations (27) and (37).
  const masses = kernels.quadraticForms(chain[opening], forms[0]);
  if (!drawByMass(masses, random, indices[opening], probabilities)) return false;
  if (later.length === 0) return true;

  const cost = sum(later.map(({ mode }, s) => drawCost(chain[mode].rows, forms[s].cols)));
  await inChunks(context, probabilities.length, cost, (first, count) => {
    const start = { slices: chain[opening], indices: indices[opening].subarray(first, first + count) };
    const drawSteps = later.map(({ mode, onRight }, s) => ({
      slices: chain[mode],
      onRight,
      environment: forms[s + 1],
      leafSize: leafSizeFor(chain[mode], forms[s].cols, count, later.length),
      key: random.key(),
      drawn: indices[mode].subarray(first, first + count),
    }));
    // Each later index follows the conditional distribution (29).
    kernels.drawSteps(start, drawSteps, probabilities.subarray(first, first + count));
  });
  return true;
}

export function drawUniformRows(shape: readonly number[], mode: number, count: number, random: Random): Draws {
  const sizes = shape.with(mode, 1);
  const probability = sizes.reduce((share, size) => share / size, 1);
  return { indices: uniformIndices(sizes, count, random), probabilities: new Float64Array(count).fill(probability) };
}

/**
 * Draws each independent part of the design of `mode` separately. The returned probabilities are those that the draws
 * really had, so rounding can waste samples but cannot bias a solve.
 */
export async function drawParts(
  context: Context,
  chain: Chain,
  mode: number,
  parts: Part[],
  count: number,
  random: Random,
): Promise<Draws> {
  const draws = { indices: emptyIndices(chain.length, count), probabilities: new Float64Array(count).fill(1) };
  for (const part of parts) {
    if (!(await drawPart(context, chain, part, random, draws)))
      return drawUniformRows(shapeOf(chain), mode, count, random);
  }
  return draws;
}

/** Draws row a of the design matrix with probability proportional to ‖aᵀ · whitening‖². */
export function drawRows(
  context: Context,
  chain: Chain,
  mode: number,
  whitening: Matrix,
  count: number,
  random: Random,
): Promise<Draws> {
  return drawParts(context, chain, mode, [{ modes: designModes(chain.length, mode), whitening }], count, random);
}
