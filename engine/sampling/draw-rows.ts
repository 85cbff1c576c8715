// Draws rows of a design matrix that is never formed, one sub-index at a time (the paper's Lemmas on sampling).
import { asGram, type Gram, sumOverFactor } from '../backend/grams';
import { cumulative, pickIndex } from '../linalg/discrete';
import { type Matrix, range, transpose } from '../linalg/matrix';
import type { Random } from '../linalg/random';
import { opposite, type Slices } from '../linalg/slices';
import { type Chain, designModes, gramOf, shapeOf } from '../model/chain';
import { type IndexColumns, uniformIndices } from '../tensor/indices';
import { type Context, inChunks } from '../tensor/source';

/** Independent draws of rows of one mode's design matrix. That mode's own column of indices is zero. */
export interface Draws {
  indices: IndexColumns;
  probabilities: Float64Array;
}

interface Step {
  mode: number;
  onRight: boolean;
}

/** The longest mode comes first, since all draws share its marginal. The product then grows to the right, then to the left. */
function planSteps(chain: Chain, mode: number): Step[] {
  const modes = designModes(chain.length, mode);
  const sizes = modes.map((other) => chain[other].rows);
  const first = sizes.indexOf(Math.max(...sizes));
  const positions = [...range(first, modes.length), ...range(0, first).reverse()];
  return positions.map((position) => ({ mode: modes[position], onRight: position >= first }));
}

const MOST_TREE_BYTES = 2 ** 25;

/** Weighs building a leaf against scanning one, and bounds the tree's memory. */
function leafSizeFor(slices: Slices, stateWidth: number, count: number): number {
  const balanced = Math.sqrt((8 * slices.rows) / count);
  const fitting = (slices.rows * stateWidth * stateWidth * 8) / MOST_TREE_BYTES;
  return Math.max(1, Math.round(balanced), Math.ceil(fitting));
}

/** What one conditional draw costs, in multiplications. */
export function drawCost(modeSize: number, width: number): number {
  return (2 + Math.log2(modeSize)) * width * (width + 16);
}

export function drawUniformRows(shape: readonly number[], mode: number, count: number, random: Random): Draws {
  const sizes = shape.with(mode, 1);
  const probability = sizes.reduce((share, size) => share / size, 1);
  return { indices: uniformIndices(sizes, count, random), probabilities: new Float64Array(count).fill(probability) };
}

/**
 * Draws row a of the design matrix with probability proportional to ‖aᵀ · whitening‖². Each probability that is
 * returned is the one that its draw really had, so rounding in the masses can cost efficiency but cannot bias a solve.
 */
export async function drawRows(
  context: Context,
  chain: Chain,
  mode: number,
  whitening: Matrix,
  count: number,
  random: Random,
): Promise<Draws> {
  const { kernels } = context;
  const steps = planSteps(chain, mode);
  // forms[s] gives the mass of a partial product after step s, summed over the steps to come. The last is Φ.
  const forms: Gram[] = [asGram(outerSquare(context, whitening), opposite(chain[mode]))];
  for (const step of steps.slice(1).reverse()) {
    forms.unshift(sumOverFactor(kernels, forms[0], gramOf(kernels, chain[step.mode]), step.onRight));
  }

  const longest = chain[steps[0].mode];
  const masses = kernels.quadraticForms(longest, forms[0]);
  const totals = cumulative(masses);
  const total = totals[totals.length - 1];
  if (!(total > 0)) return drawUniformRows(shapeOf(chain), mode, count, random);

  const indices = chain.map(() => new Int32Array(count));
  const probabilities = new Float64Array(count);
  const uniforms = steps.map(() => random.uniforms(count));
  const firsts = indices[steps[0].mode];
  for (let j = 0; j < count; j++) {
    firsts[j] = pickIndex(totals, uniforms[0][j]);
    probabilities[j] = masses[firsts[j]] / total;
  }

  const cost = Math.max(...steps.map((step, s) => drawCost(chain[step.mode].rows, forms[s].cols)));
  await inChunks(context, count, cost, async (first, size) => {
    const part = <Values extends Int32Array | Float64Array>(values: Values) =>
      values.subarray(first, first + size) as Values;
    let factors = [{ slices: longest, indices: part(firsts) as Int32Array | undefined }];
    for (let s = 1; s < steps.length; s++) {
      const { onRight } = steps[s];
      const slices = chain[steps[s].mode];
      const states = kernels.sliceProducts(factors, size);
      const leafSize = leafSizeFor(slices, states.cols, size);
      const step = { states, slices, onRight, leafSize, environment: forms[s] };
      const drawn = kernels.drawStep({ ...step, uniforms: part(uniforms[s]), probabilities: part(probabilities) });
      indices[steps[s].mode].set(drawn, first);
      factors = [
        { slices: states, indices: undefined },
        { slices, indices: drawn },
      ];
      if (!onRight) factors.reverse();
      await context.pacer.pause();
    }
  });
  return { indices, probabilities };
}

function outerSquare({ kernels }: Context, matrix: Matrix): Matrix {
  const columns = transpose(matrix);
  return kernels.crossProduct(columns, columns);
}
