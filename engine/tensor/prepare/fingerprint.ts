// What a model keeps of its data's values, to know them again. It guards against mistakes, not against forgery.
import { range } from '../../linalg/matrix';
import { powersMod, reduced, ROOT, timesMod } from '../../backend/plain/modular';
import { isWholeNumber } from '../../support/options';
import { DenseTensor } from '../dense';
import { describeModes } from '../modes';
import { addMarks, type Mark, markingBox, markingList, NO_MARK } from './marks';
import type { Applied, Work } from './steps';
import { changesUnits } from './text';
import type { Context } from '../source';
import { SparseTensor } from '../sparse/tensor';
import type { Tensor } from '../tensor';

export interface Fingerprint {
  /** Of the shape and the exact values, whatever their type and storage. */
  checksum: string;
  /** Whether it covers only a sample of the entries. It can then show that data differs, but not that it is the same. */
  isSampled?: true;
  /** Preparation rounds otherwise on disk than in memory, and with the rows in another order. This tells such values. */
  rounded?: {
    /** The first two sums of a mark's `wave`. */
    wave: [number, number];
    /** The norm of the numbers that were rounded, in the prepared units. */
    size: number;
    /** How many steps rounded to float32. */
    singleSteps: number;
  };
}

export function isFingerprint(value: Fingerprint | null): boolean {
  const { checksum, rounded, isSampled = true } = value ?? {};
  if (typeof checksum !== 'string' || !/^[0-9a-f]{8}$/.test(checksum) || isSampled !== true) return false;
  if (rounded === undefined) return true;
  const { wave, size, singleSteps } = rounded ?? {};
  return (
    Array.isArray(wave) && wave.length === 2 && [...wave, size].every(Number.isFinite) && isWholeNumber(singleSteps, 0)
  );
}

/** The share of `size` by which rounding can move the wave, where two preparations rounded to these types. */
const ROUNDING = { double: 2 ** -40, single: 2 ** -28, unlike: 2 ** -21 };

export function isSameData(a: Fingerprint, b: Fingerprint): boolean {
  if (a.checksum === b.checksum) return true;
  const [ours, theirs] = [a.rounded, b.rounded];
  if (!ours || !theirs) return false;
  const types = ours.singleSteps !== theirs.singleSteps ? 'unlike' : ours.singleSteps > 0 ? 'single' : 'double';
  const distance = Math.hypot(ours.wave[0] - theirs.wave[0], ours.wave[1] - theirs.wave[1]);
  return distance <= ROUNDING[types] * Math.min(ours.size, theirs.size);
}

function rootMeanSquare(numbers: Float64Array, power: 1 | -1): number {
  let squares = 0;
  for (const number of numbers) if (number) squares += power > 0 ? number * number : 1 / (number * number);
  return Math.sqrt(squares / numbers.length);
}

/** Centring leaves small numbers with the rounding of large ones. This is how large those were, in the final units. */
function sizeOfMeans(steps: readonly Applied[]): number {
  return steps.reduce((size, { step, numbers }) => {
    if (step.step === 'centre') return size + rootMeanSquare(numbers!, 1);
    return step.step === 'scale' && size > 0 ? size * rootMeanSquare(numbers!, -1) : size;
  }, 0);
}

function* marking(context: Context, tensor: Tensor, isRounded: boolean): Work<Mark | undefined> {
  const { shape, onDisk } = tensor;
  if (tensor instanceof SparseTensor) return yield* markingList(context.kernels, tensor, isRounded);
  if (tensor instanceof DenseTensor) {
    const modes = tensor.order === 'C' ? range(0, shape.length) : range(0, shape.length).reverse();
    const box = { starts: shape.map(() => 0), counts: [...shape], values: tensor.data, modes };
    return yield* markingBox(context.kernels, shape, box, isRounded);
  }
  const marks = onDisk?.ledger.marks;
  if (!marks?.size || marks.size < onDisk!.stream(context).tiling.count) return undefined;
  return range(0, marks.size).reduce((total, id) => addMarks(total, marks.get(id)!), NO_MARK);
}

/**
 * It calls no function and reads no file. So a function tensor has none, nor has a tensor on disk until passes have seen
 * all of it. `applied` are the steps that led to the entries.
 */
export function* fingerprinting(
  context: Context,
  tensor: Tensor,
  applied = tensor.applied ?? [],
): Work<Fingerprint | undefined> {
  const steps = applied.filter(({ step }) => changesUnits(step));
  const mark = yield* marking(context, tensor, steps.length > 0);
  if (!mark) return undefined;
  const residue = tensor.shape.reduce((total, size) => reduced(timesMod(total, ROOT) + size), mark.residue);
  const checksum = residue.toString(16).padStart(8, '0');
  const [cosines, sines, squares] = mark.wave;
  const size = Math.sqrt(squares) + sizeOfMeans(steps) * Math.sqrt(tensor.size);
  if (!(squares > 0 && size < Infinity)) return { checksum };
  const singleSteps = steps.filter(({ roundsToSingle }) => roundsToSingle).length;
  return { checksum, rounded: { wave: [cosines, sines], size, singleSteps } };
}

const SAMPLED_ENTRIES = 512;

/** For a fit that reads only a small part of a file. The entries lie at places that depend on the shape alone. */
export function* fingerprintingSample(context: Context, tensor: Tensor): Work<Fingerprint> {
  const { shape } = tensor;
  const draws = powersMod(ROOT, SAMPLED_ENTRIES * shape.length);
  const values = new Float64Array(SAMPLED_ENTRIES);
  for (let at = 0; at < values.length; at++) {
    values[at] = tensor.read(shape.map((size, mode) => draws[at * shape.length + mode] % size));
    yield;
  }
  const sample = new DenseTensor(values, describeModes([values.length], {}), 'float64');
  return { ...(yield* fingerprinting(context, sample, tensor.applied))!, isSampled: true };
}
