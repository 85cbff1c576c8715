// Readies data and its weights for a fit: checks the weights, makes gaps of their zeros, and gives them a mean of 1.
import { product, range } from '../../linalg/matrix';
import { OptionError } from '../../support/errors';
import { counted, formatIndex } from '../../support/text';
import { accessOf } from '../access';
import { DenseTensor } from '../dense';
import { FunctionTensor } from '../function';
import { formatIndices } from '../modes';
import { stridesAmong } from '../prepare/changes';
import { changed, entrywise } from '../prepare/entrywise';
import { finished, paced, type Work } from '../prepare/steps';
import { eachEntry, eachPlace, isZeroFilled, NeedsDense } from '../prepare/visit';
import type { Context } from '../source';
import { SparseTensor } from '../sparse/tensor';
import type { Tensor } from '../tensor';
import type { Weights } from '../weights';
import { modesOfPart } from './parts';
import { surveyWeights } from './survey';

/** What a report says of a fit's weights. Each was divided by `mean`. */
export interface Weighting {
  /** The name of their file, without its path, and the array or column that was named. */
  file?: string;
  variable?: string;
  /** The modes along which they vary. */
  modes: number[];
  /** These three are of the weights as they were given, at the observed entries whose weight is not 0. */
  mean: number;
  least: number;
  most: number;
  /** How many observed entries have the weight 0, and so count as missing. */
  zeros: number;
}

export interface Weighing {
  /** With gaps where a weight is 0. */
  data: Tensor;
  /** As it was given. A model's fingerprint is of this. */
  original: Tensor;
  /** Absent where all that are not 0 are equal. */
  weights?: Weights;
  parts: readonly Tensor[];
  weighting: Weighting;
  warnings: string[];
}

/** Refuses what cannot be a weight. NaN is left for later, since a gap may have it. */
function* largestOf(part: Tensor, data: Tensor): Work<{ largest: number; hasNaN: boolean }> {
  const found = { largest: 0, hasNaN: part instanceof SparseTensor && part.absent === 'missing' };
  const modes = modesOfPart(part);
  yield* eachEntry('weighing', part, (weight, index) => {
    if (weight < 0 || weight === Infinity) {
      const place =
        modes.length === 1 ? formatIndices(data, modes[0], [index[modes[0]]]) : `the entry at ${formatIndex(index)}`;
      throw new OptionError('weights', `must be finite and at least 0, but ${place} has ${weight}`);
    }
    if (weight > found.largest) found.largest = weight;
    found.hasNaN ||= Number.isNaN(weight);
  });
  return found;
}

/** Each part's largest weight becomes 1, so that no product or sum overflows. */
function productOf(parts: readonly Tensor[], largest: number[], shape: readonly number[]): Weights {
  return parts.reduce<Weights>(
    (weights, part, at) => {
      const [modes, divisor] = [modesOfPart(part), largest[at] || 1];
      if (!(part instanceof DenseTensor)) return { ...weights, scale: 1 / divisor, tensor: part };
      const values = part.data as Float64Array;
      if (modes.length > 1)
        return { ...weights, scale: 1 / divisor, table: { values, strides: stridesAmong(shape, modes) } };
      const mode = modes[0] ?? 0;
      const own = Float64Array.from(range(0, shape[mode]), (index) => values[index % values.length] / divisor);
      return modes.length === 0 && values[0] > 0 ? weights : { ...weights, slices: weights.slices.with(mode, own) };
    },
    { scale: 1, slices: shape.map(() => null) },
  );
}

function noWeightError(data: Tensor, part: Tensor, index: readonly number[]): OptionError {
  const [mode, ...others] = modesOfPart(part);
  const place =
    mode !== undefined && others.length === 0 ? `${formatIndices(data, mode, [index[mode]])}, which holds ` : '';
  const ofZeros =
    isZeroFilled(data) && data.read(index) === 0
      ? '; if the entries that the data does not list were not measured, read it with "absent" (--absent) set to missing'
      : '';
  return new OptionError(
    'weights',
    `must cover every observed entry, but there is no number for ${place}the entry at ${formatIndex(index)}; a weight of 0 leaves an entry out${ofZeros}`,
  );
}

function* requireNumbers(data: Tensor, part: Tensor): Work<void> {
  const lacks = (index: readonly number[]) => Number.isNaN(part.read(index.map((i, mode) => i % part.shape[mode])));
  const check = (value: number, index: readonly number[]) => {
    if (!Number.isNaN(value) && lacks(index)) throw noWeightError(data, part, index);
  };
  if (!isZeroFilled(data) && data.kind !== 'function') return yield* eachEntry('weighing', data, check);
  // All but a few of these entries are observed, so the search ends soon after it has met a NaN.
  const rest = data.shape.map((size, mode) => size / part.shape[mode]);
  const checkAt = (_: number, index: readonly number[]) => check(isZeroFilled(data) ? data.read(index) : 0, index);
  const origin = rest.map(() => 0);
  yield* eachPlace(origin, part.shape, 'C', (_, corner) => {
    if (lacks(corner)) finished(eachPlace(corner, rest, 'C', checkAt));
  });
}

/** The entries of sparse data that sparse weights list. The others have the weight 0. */
function atListed(data: SparseTensor, { indices, values }: SparseTensor): SparseTensor {
  const own = values.map((weight, j) => (weight > 0 ? data.read(indices.map((column) => column[j])) : NaN));
  return new SparseTensor({ indices: [...indices], values: own }, data, 'missing');
}

async function withoutZeros(context: Context, data: Tensor, weights: Weights): Promise<Tensor> {
  if (data instanceof SparseTensor && weights.tensor) return atListed(data, weights.tensor as SparseTensor);
  if (data instanceof FunctionTensor && accessOf(data).allowsSweeps) data = await data.stored(context);
  if (data.onDisk && weights.tensor) return data.onDisk.withoutZerosOf(weights.tensor);
  const modes = range(0, data.shape.length).filter((mode) => weights.slices[mode] || weights.table?.strides[mode]);
  const how = { ...entrywise('a weight of 0', { kind: 'zeros', weights }), isMask: true, zeroModes: modes };
  return paced(changed(data, how), context.pacer).catch((error) => {
    if (!(error instanceof NeedsDense)) throw error;
    throw new OptionError(
      'weights',
      `of 0 make gaps, and this ${data.kind} tensor cannot have so many; leave those slices out with "without" (--without), or make it dense first`,
    );
  });
}

function zerosWarning(count: number, { preparation }: Tensor): string {
  const them = count > 1 ? 'them' : 'it';
  const leak = preparation.some(({ step }) => step === 'centre' || step === 'scale')
    ? `, but centring and scaling counted ${them}; a mask would keep ${them} out of those too`
    : '';
  return `${counted(count, 'observed entry has', 'observed entries have')} the weight 0, and the fit takes ${them} as missing${leak}`;
}

/** From about this ratio of the mean weight to the median, sweeps gain so little on the light entries that they stop early. */
const LOPSIDED = 1000;
const LOPSIDED_WARNING = `most entries have less than 1/${LOPSIDED} of the mean weight, so the objective hardly shows how they are fitted, and a run can stop before they are; cap the largest weights`;

/** `parts` are aligned with the data. It takes one pass over the data. */
export async function weigh(context: Context, original: Tensor, parts: readonly Tensor[]): Promise<Weighing> {
  const largest = [];
  for (const part of parts) {
    const found = await paced(largestOf(part, original), context.pacer);
    if (found.hasNaN) await paced(requireNumbers(original, part), context.pacer);
    largest.push(found.largest);
  }
  const given = productOf(parts, largest, original.shape);
  const { total, positive, zeros, least, most, median } = await surveyWeights(context, original, given);
  if (positive === 0 && zeros > 0)
    throw new OptionError('weights', 'are 0 at every observed entry, which leaves nothing to fit');

  const data = zeros > 0 ? (await withoutZeros(context, original, given)).madeFrom(original) : original;
  const [mean, unit] = [total / positive, product(largest)];
  const modes = range(0, data.shape.length).filter((mode) => parts.some(({ shape }) => shape[mode] > 1));
  return {
    data,
    original,
    weights: least < most ? { ...given, scale: given.scale / mean } : undefined,
    parts,
    weighting: { modes, mean: mean * unit, least: least * unit, most: most * unit, zeros },
    warnings: [zeros > 0 && zerosWarning(zeros, original), LOPSIDED * median < mean && LOPSIDED_WARNING].filter(
      (text) => text !== false,
    ),
  };
}
