// Finds directions in parameter space that change the gaps but hardly the observed entries, such as the relative scale
// of two blocks that barely overlap. For the Jacobian J and any direction z, the variance of fill e is at least
// σ²(Jz)ₑ² over the sum of (Jz)² at the observed entries. Any z gives a valid bound, so the search can be rough and use
// a sample.
import { addEffects } from '../../backend/plain/jacobian';
import { conjugateGradients } from '../../linalg/conjugate-gradients';
import { addInto, addToDiagonal, columnSums, combine, dot, type Matrix, sum, zeros } from '../../linalg/matrix';
import { multiplyByTranspose } from '../../linalg/multiply';
import type { Random } from '../../linalg/random';
import { pseudoInverse, whitening } from '../../linalg/whitening';
import { dotOfModels } from '../../model/contraction';
import type { Algebra } from '../../model/families/family';
import { modelAt } from '../../model/listed-error';
import type { IndexColumns } from '../../tensor/indices';
import type { Context } from '../../tensor/source';
import type { CorePart, ModePart } from './linearised';
import type { Listing } from './pattern';
import { eachListedGram, type Noise, PRIOR_VARIANCE } from './slices';

const SEARCH = { changes: 4, mostSteps: 100, tolerance: 1e-4, mostNumbers: 2 ** 24 };
/** Further directions are sought only if the first one reaches this share of the limit on the variance. */
const SUSPICION = 0.1;
const ROUNDING = 1e-13;

export interface Evidence {
  parts: readonly ModePart[];
  core?: CorePart;
  listing: Listing;
  /** Some of the observed entries, and their share of all. */
  observed: IndexColumns;
  share: number;
  /** Some of the gaps. */
  gaps: IndexColumns;
  noise: Noise;
}

/** Splits a direction into one block for each mode, and a last one for Tucker's core. */
function blocksOf({ parts, core }: Evidence, change?: Float64Array): { change: Float64Array; blocks: Float64Array[] } {
  const sizes = [...parts.map(({ rows }) => rows.data.length), core?.energies.length ?? 0];
  const all = change ?? new Float64Array(sum(sizes));
  let at = 0;
  return { change: all, blocks: sizes.map((size) => all.subarray(at, (at += size))) };
}

/** J·z as a sum of models, one for each block of z. */
function termsOf(evidence: Evidence, change: Float64Array): Algebra[] {
  const [{ parts, core }, { blocks }] = [evidence, blocksOf(evidence, change)];
  const terms = parts.map((part, at) => part.with({ ...part.rows, data: blocks[at] }));
  return core ? [...terms, core.with(blocks.at(-1)!)] : terms;
}

/** J·z at some entries, with one row for each direction z. */
async function effectsAt(context: Context, changes: Algebra[][], indices: IndexColumns): Promise<Matrix> {
  const effects = zeros(changes.length, indices[0].length);
  for (const [at, terms] of changes.entries())
    for (const term of terms)
      addInto(effects.data.subarray(at * effects.cols, (at + 1) * effects.cols), await modelAt(context, term, indices));
  return effects;
}

/** For the Jacobian J at some entries: adds J·change to the `effects`, and gives Jᵀ times those, until the next call. */
function jacobianAt({ kernels }: Context, evidence: Evidence, indices: IndexColumns) {
  const { parts, core } = evidence;
  const image = blocksOf(evidence);
  const designs = parts.map((part, at) => ({
    design: part.designAt(indices),
    indices: indices[part.mode],
    out: image.blocks[at],
  }));
  return (
    change?: Float64Array,
    effects: Float64Array | undefined = core && new Float64Array(indices[0].length),
  ): Float64Array => {
    const { blocks } = blocksOf(evidence, change);
    if (core) addInto(effects!, core.with(blocks.at(-1)!).entries(kernels, indices));
    kernels.jacobianProduct(
      designs.map(({ design, indices, out }, at) => ({ design, indices, out, change: blocks[at] })),
      effects,
    );
    if (core) image.blocks.at(-1)!.set(core.gather(effects!, indices));
    return image.change;
  };
}

/** The block Jacobi preconditioner: it solves each row's normal equations, as ALS does. */
async function preconditioner(
  context: Context,
  evidence: Evidence,
  ridge: number,
): Promise<(change: Float64Array) => Float64Array> {
  const { parts, core, observed } = evidence;
  const inverses = parts.map(({ rows }) => zeros(rows.data.length, rows.cols));
  for (const [at, part] of parts.entries()) {
    await eachListedGram(context, { batches: () => [observed] }, part, (index, gram) =>
      inverses[at].data.set(pseudoInverse(addToDiagonal(gram, ridge)).data, index * gram.data.length),
    );
  }
  const owners = inverses.map(({ rows, cols }) => new Int32Array(rows).map((_, row) => Math.floor(row / cols)));
  const density = parts.reduce((share, { rows }) => share / rows.rows, observed[0].length);
  const { change, blocks } = blocksOf(evidence);
  return (residual) => {
    const given = blocksOf(evidence, residual).blocks;
    change.fill(0);
    inverses.forEach((inverse, at) => addEffects(inverse, owners[at], given[at], blocks[at]));
    core?.energies.forEach((energy, at) => (blocks.at(-1)![at] = given.at(-1)![at] / (density * energy + ridge)));
    return change;
  };
}

/** The Gram matrix of the vectors J·z, over every observed entry. */
async function observedGram(context: Context, listing: Listing, changes: Algebra[][]): Promise<Matrix> {
  const count = changes.length;
  const listed = zeros(count, count);
  for await (const batch of listing.batches()) {
    const effects = await effectsAt(context, changes, batch);
    addInto(listed.data, multiplyByTranspose(effects, effects).data);
  }
  if (listing.listsObserved) return listed;
  const data = listed.data.map((missing, at) => {
    const [a, b] = [changes[Math.floor(at / count)], changes[at % count]];
    const products = a.flatMap((one) => b.map((other) => dotOfModels(context.kernels, one, other)));
    return sum(products) - missing + (a === b ? ROUNDING * sum(products.map(Math.abs)) : 0);
  });
  return { ...listed, data };
}

/** For each of some gaps, 1 if it is undetermined. */
export type GapTest = (gaps: IndexColumns) => Promise<Uint8Array>;

/** Tests for gaps whose variance certainly exceeds the limit. Undefined if no direction comes near that. */
export async function movedFreely(context: Context, evidence: Evidence, random: Random): Promise<GapTest | undefined> {
  const { parts, listing, observed, share, gaps, noise } = evidence;
  const rowCount = Math.max(observed[0].length, gaps[0].length, blocksOf(evidence).change.length);
  if (
    gaps[0].length === 0 ||
    parts.length === 0 ||
    rowCount * sum(parts.map(({ rows }) => rows.cols)) > SEARCH.mostNumbers
  )
    return undefined;
  // The prior lets all rows change at once, each as much as it could alone.
  const ridge = noise.variance / PRIOR_VARIANCE / sum(parts.map(({ rows }) => rows.rows));
  const [onObserved, onGaps] = [observed, gaps].map((indices) => jacobianAt(context, evidence, indices));
  const precondition = await preconditioner(context, evidence, noise.variance / PRIOR_VARIANCE);
  function times(change: Float64Array): Float64Array {
    const image = onObserved(change);
    return combine(image, share * ridge, change, image);
  }
  // Solves (JᵀJ + ridge)·z = Jᵀg, with J at the observed entries on the left, and a random g at the gaps on the right.
  const paced = async (change: Float64Array) => (await context.pacer.pause(), times(change));
  const search = () =>
    conjugateGradients(paced, onGaps(undefined, random.normalMatrix(1, gaps[0].length).data), {
      ...SEARCH,
      precondition,
    });

  const found = [await search()];
  const suspicious = (SUSPICION * noise.limit * dot(found[0], times(found[0]))) / share / noise.variance;
  const atGaps = new Float64Array(gaps[0].length);
  onGaps(found[0], atGaps);
  if (!atGaps.some((effect) => effect ** 2 > suspicious)) return undefined;
  while (found.length < SEARCH.changes) found.push(await search());

  const units = found.map((change) =>
    combine(new Float64Array(change.length), dot(change, change) ** -0.5 || 0, change),
  );
  const changes = units.map((change) => termsOf(evidence, change));
  const gram = await observedGram(context, listing, changes);
  const lengths = units.flatMap((a) => units.map((b) => dot(a, b)));
  const root = whitening({ ...gram, data: combine(gram.data, ridge, Float64Array.from(lengths)) });
  return async (indices) => {
    const effects = context.kernels.crossProduct(root, await effectsAt(context, changes, indices));
    const variances = columnSums({ ...effects, data: effects.data.map((effect) => noise.variance * effect ** 2) });
    return Uint8Array.from(variances, (variance) => Number(variance > noise.limit));
  };
}
