// Gaps that the data does not determine: those whose fills have a standard error near the spread of the data itself.
import { dot, product, range, scaleRows, sum } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { algebraOf, FAMILIES, parameterCount } from '../../model/families';
import { chainAlgebra } from '../../model/families/chain-algebra';
import type { Algebra } from '../../model/families/family';
import { modelAt } from '../../model/listed-error';
import type { ModelRecord } from '../../model/parameters';
import { counted } from '../../support/text';
import type { IndexColumns } from '../../tensor/indices';
import { formatIndices, type Modes } from '../../tensor/modes';
import type { Context, Source } from '../../tensor/source';
import { ones } from '../passes/paired';
import { type Evidence, type GapTest, movedFreely } from './directions';
import { corePart, modePart } from './linearised';
import { type Listing, listingOf, someEntries, tuplesWhere } from './pattern';
import { type Noise, sliceVariances } from './slices';

/** A fill is undetermined if its standard error passes both: a share of the data's spread, and a multiple of the noise. */
const LIMIT = { ofSpread: 0.25, ofNoise: 3 };
/** Lower bounds: on the noise as a share of the data's spread, and on the spread as a share of the data's magnitude. */
const LEAST = { noise: 1e-3, spread: 1e-3 };
const EXACT: Noise = { variance: LEAST.noise ** 2, limit: LIMIT.ofSpread ** 2 };
/** Up to this share of scattered gaps pass the limit by chance, where few entries are observed. */
const RARE = 0.01;
const SAMPLE = { entries: 2 ** 14, perParameter: 8, most: 2 ** 21 };

export interface UndeterminedGaps {
  count: number;
  /** Whether those outside the slices were counted in a sample. */
  isEstimate: boolean;
  /** For each mode, the indices that have too little observed. All their gaps are undetermined. */
  slices: number[][];
  /** How many lie outside those slices, and are undetermined because several modes can change together. */
  elsewhere: number;
  among: GapTest;
}

function inSlices(slices: readonly (readonly number[])[]): (tuples: IndexColumns, at: number) => boolean {
  const sets = slices.flatMap((indices, mode) => (indices.length > 0 ? { mode, indices: new Set(indices) } : []));
  return (tuples, at) => sets.some(({ mode, indices }) => indices.has(tuples[mode][at]));
}

/** `values` are the model's, at some observed entries. */
function noiseOf({ report }: ModelRecord, { gaps, energy }: Source, values: Float64Array): Noise {
  const { model, rank, shape, relativeError } = report;
  const { observed } = gaps!;
  const fitted = parameterCount(model, rank, shape) - FAMILIES[model].openParameters(rank, shape);
  const residual = (relativeError ** 2 * energy!) / Math.max(observed - fitted, observed / 10);
  const mean = sum(values) / values.length;
  const centred = values.map((value) => value - mean);
  const spread =
    Math.max((dot(centred, centred) / values.length || 0) + residual, (LEAST.spread ** 2 * energy!) / observed) || 1;
  const variance = Math.max(residual, LEAST.noise ** 2 * spread);
  return { variance, limit: Math.max(LIMIT.ofSpread ** 2 * spread, LIMIT.ofNoise ** 2 * variance) };
}

/**
 * Finds slices with too few observations. The worst mode goes first, and its poor rows are then zeroed, so that their
 * arbitrary values do not inflate the variances of the other modes.
 */
async function poorSlices(
  context: Context,
  listing: Listing,
  model: Algebra,
  { shape }: Source,
  modes: number[],
  noise: Noise,
): Promise<{ slices: number[][]; rest: Algebra }> {
  const slices = shape.map((): number[] => []);
  for (;;) {
    let worst;
    for (const mode of modes.filter((own) => slices[own].length === 0)) {
      const part = modePart(context.kernels, model, mode);
      const variances = await sliceVariances(context, listing, part, product(shape.toSpliced(mode, 1)), noise);
      const most = variances.reduce((a, b) => Math.max(a, b));
      if (most > (worst?.most ?? noise.limit)) worst = { part, variances, most };
    }
    if (!worst) return { slices, rest: model };
    const { part, variances } = worst;
    slices[part.mode] = range(0, variances.length).filter((index) => variances[index] > noise.limit);
    const isKept = variances.map((variance) => Number(variance <= noise.limit));
    scaleRows(part.rows, isKept);
    model = part.with(part.rows);
  }
}

async function gapsInSlices({ listsObserved, batches }: Listing, shape: readonly number[], slices: number[][]) {
  if (slices.every(({ length }) => length === 0)) return 0;
  const isInside = inSlices(slices);
  let listed = 0;
  for await (const batch of batches()) listed += tuplesWhere(batch, (at) => isInside(batch, at))[0].length;
  return listsObserved
    ? product(shape) - product(shape.map((size, mode) => size - slices[mode].length)) - listed
    : listed;
}

/** Tests for the gaps that are undetermined because several modes can change together. */
async function freeChanges(
  context: Context,
  evidence: Evidence,
  shape: readonly number[],
  random: Random,
): Promise<GapTest[]> {
  const ofModel = await movedFreely(context, evidence, random);
  if (!ofModel) return [];
  const isCommon = sum(await ofModel(evidence.gaps)) >= RARE * evidence.gaps[0].length;
  // The search is repeated on a model of ones, to find gaps that are undetermined where the fit happens to be zero.
  const parts = evidence.parts.map(({ mode }) => modePart(context.kernels, chainAlgebra(shape.map(ones)), mode));
  const ofPattern = await movedFreely(context, { ...evidence, parts, core: undefined, noise: EXACT }, random);
  return [...(isCommon ? [ofModel] : []), ...(ofPattern ? [ofPattern] : [])];
}

/**
 * The source must have gaps, be opened whole, and be the data that the model was fitted to. The result is
 * deterministic.
 */
export async function undeterminedGapsOf(
  context: Context,
  record: ModelRecord,
  source: Source,
): Promise<UndeterminedGaps> {
  const [{ report }, { shape }, { missing, observed }] = [record, source, source.gaps!];
  const [model, random] = [algebraOf(record).times(source.scale), new Random(0, 'undetermined gaps')];
  // Fixed modes are known, and smooth ones interpolate their gaps, so neither is checked.
  const modes = range(0, shape.length).filter((mode) => !report.fixedModes?.includes(mode) && !report.smooth?.[mode]);
  const listing = await listingOf(context, source);
  const wanted = Math.max(SAMPLE.entries, SAMPLE.perParameter * parameterCount(report.model, report.rank, shape));
  const seen = await someEntries(source, listing, 'observed', Math.min(SAMPLE.most, wanted), random);
  const noise = noiseOf(record, source, await modelAt(context, model, seen));

  const { slices: poor, rest } = await poorSlices(context, listing, model, source, modes, noise);
  // The data may since have gained entries that the model never saw.
  const slices = poor.map((own, mode) => [...new Set([...own, ...(report.undeterminedSlices?.[mode] ?? [])])]);
  const [isInSlice, inside] = [inSlices(slices), await gapsInSlices(listing, shape, slices)];
  const drawn = await someEntries(source, listing, 'missing', SAMPLE.entries, random);
  const gaps = tuplesWhere(drawn, (at) => !isInSlice(drawn, at));
  const parts = modes.map((mode) => modePart(context.kernels, rest, mode));
  const share = seen[0].length / observed;
  const evidence = { parts, core: corePart(context.kernels, rest), listing, observed: seen, share, gaps, noise };
  const tests = await freeChanges(context, evidence, shape, random);

  async function among(tuples: IndexColumns): Promise<Uint8Array> {
    const marks = new Uint8Array(tuples[0].length).map((_, at) => Number(isInSlice(tuples, at)));
    for (const test of tests) (await test(tuples)).forEach((isOpen, at) => (marks[at] |= isOpen));
    return marks;
  }
  const elsewhere = tests.length > 0 ? Math.round((sum(await among(gaps)) / gaps[0].length) * (missing - inside)) : 0;
  const isEstimate = elsewhere > 0 && drawn[0].length !== missing;
  return { count: inside + elsewhere, isEstimate, slices, elsewhere, among };
}

/** How many gaps are undetermined, and why, as a clause that names the slices by their labels. */
export function undeterminedText(modes: Modes, found: UndeterminedGaps): string {
  const { count, isEstimate, slices, elsewhere } = found;
  const places = slices.flatMap((indices, mode) => (indices.length > 0 ? formatIndices(modes, mode, indices) : []));
  const reasons = [
    places.length > 0 && `too little is observed at ${places.join(', and at ')}`,
    elsewhere > 0 &&
      'the model can change there and fit the observed entries as well, as when blocks of data share too few indices or the rank is too high',
  ];
  return `${isEstimate ? 'about ' : ''}${counted(count, 'gap is', 'gaps are')} not determined by the data: ${reasons.filter(Boolean).join('; and ')}`;
}

/** A finished fit, whose report says which of its gaps the data does not determine. */
export async function withGapsJudged(context: Context, record: ModelRecord, source: Source): Promise<ModelRecord> {
  if (!source.gaps) return record;
  const found = await undeterminedGapsOf(context, record, source);
  const report = { ...record.report, undeterminedGaps: found.count };
  if (found.slices.some(({ length }) => length > 0)) report.undeterminedSlices = found.slices;
  if (found.count > 0) {
    const advice =
      "the model's values there mean nothing, no error that is reported covers them, and fill leaves them missing";
    // This warning goes right after the count of missing entries, so that the warning about the search stays last.
    const place = 1 + report.warnings.findIndex((warning) => / (is|are) missing; /.test(warning));
    report.warnings = report.warnings.toSpliced(place, 0, `${undeterminedText(record.modes, found)}; ${advice}`);
  }
  return { ...record, report };
}
