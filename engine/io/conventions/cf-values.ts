// What the CF conventions say of a variable's numbers, applied as the netCDF4 library applies it.
import { PolyadError } from '../../support/errors';
import { counted, formatCount, quote } from '../../support/text';
import { DenseTensor } from '../../tensor/dense';
import { allocate, type DType } from '../../tensor/dtype';
import { type Coding, decode, scalingText, short } from '../arrays/coding';
import { decodedOnDisk, type Numbers } from '../chunked/decoding';
import { DiskTensor } from '../chunked/tensor';
import { theOption } from '../options';
import type { ReadTask } from '../task';
import { type Attributes, numbersOf, textOf } from './attributes';

/** What NetCDF writes where nothing was written, unless the variable has a `_FillValue`. */
export const DEFAULT_FILLS: Partial<Record<DType, number>> = {
  int8: -127,
  uint8: 255,
  int16: -32767,
  uint16: 65535,
  int32: -2147483647,
  uint32: 4294967295,
  int64: -(2 ** 63),
  uint64: 2 ** 64,
  float32: 9.969209968386869e36,
  float64: 9.969209968386869e36,
};

export interface CfRules {
  attributes: Attributes;
  /** The value that is missing where there is no `_FillValue`. */
  defaultFill?: number;
  /** Whether a valid range is only pointed out, as xarray, which writes such stores, does not keep it true. */
  ignoresRange?: boolean;
}

function asUnsigned(tensor: Numbers, span: number): Numbers {
  if (tensor instanceof DiskTensor) return tensor.after({ kind: 'unsigned', span }, `u${tensor.dtype}` as DType);
  const { data, dtype, order } = tensor;
  if (dtype === 'int64')
    return new DenseTensor(
      data.map((value) => (value < 0 ? value + 2 ** 64 : value)),
      tensor,
      'uint64',
      order,
    );
  const Unsigned = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array }[data.BYTES_PER_ELEMENT]!;
  const values = new Unsigned(data.buffer as ArrayBuffer, data.byteOffset, data.length);
  return new DenseTensor(values, tensor, `u${dtype}` as DType, order);
}

function validRange({ attributes, ignoresRange }: CfRules, inType: (value: number) => number, warnings: string[]) {
  const usable = (name: string, length: number) => {
    const bounds = numbersOf(attributes[name]);
    if (bounds.length === 0) return undefined;
    if (!ignoresRange && bounds.length === length && !bounds.map(inType).some(Number.isNaN)) return bounds.map(inType);
    const why = ignoresRange ? 'as xarray does not apply it' : "as it is not of the stored numbers' type";
    return void warnings.push(`its ${name}, ${bounds.join(' to ')}, was not applied, ${why}`);
  };
  const [lowest, highest] = usable('valid_range', 2) ?? [usable('valid_min', 1)?.[0], usable('valid_max', 1)?.[0]];
  return (lowest ?? highest) === undefined ? undefined : ([lowest ?? -Infinity, highest ?? Infinity] as const);
}

function packingOf(attributes: Attributes, name: string, otherwise: number): number {
  if (attributes[name] === undefined) return otherwise;
  const numbers = numbersOf(attributes[name]);
  if (numbers.length === 1 && Number.isFinite(numbers[0])) return numbers[0];
  throw new PolyadError(
    `its ${name} is not one number, so its values cannot be unpacked; it is ${quote(attributes[name])}`,
  );
}

async function markedInMemory(
  raw: DenseTensor,
  coding: Coding,
  { pacer, applied, warnings }: ReadTask,
): Promise<DenseTensor> {
  const { valid } = coding;
  const { tensor, marked, invalid, found } = await decode(raw, coding, pacer);
  if (marked > 0) {
    const note = `${counted(marked, 'entry has', 'entries have')} the fill value ${[...found].map(short).join(' or ')}, taken as missing`;
    // Zero is also an ordinary value, and some programs' default fill.
    (found.has(0) ? warnings : applied).push(note);
  }
  if (invalid > 0) {
    const note = `${formatCount(invalid)} of ${formatCount(tensor.size)} entries lie outside the valid range, ${valid!.join(' to ')} as stored, taken as missing`;
    (4 * invalid > tensor.size - marked ? warnings : applied).push(note);
  }
  return tensor;
}

/** Nothing has been read, so nothing can be counted. */
function markedOnDisk(raw: DiskTensor, coding: Coding, { applied, warnings }: ReadTask): DiskTensor {
  const marks = [...new Set(coding.missing)].filter((value) => !Number.isNaN(value));
  if (marks.length > 0)
    (marks.includes(0) ? warnings : applied).push(
      `any entry with the fill value ${marks.map(short).join(' or ')} is taken as missing`,
    );
  if (coding.valid)
    applied.push(`any entry outside the valid range, ${coding.valid.join(' to ')} as stored, is taken as missing`);
  return decodedOnDisk(raw, coding);
}

export async function decodeCf(stored: Numbers, rules: CfRules, task: ReadTask): Promise<Numbers> {
  const { applied, warnings } = task;
  const { attributes, defaultFill } = rules;
  const isUnsigned = /^true$/i.test(textOf(attributes._Unsigned)) && stored.dtype.startsWith('int');
  const span = 2 ** Number(/\d+/.exec(stored.dtype));
  const unwrapped = (value: number) => (isUnsigned && value < 0 ? value + span : value);
  const sameType = allocate(stored.dtype, 1, 'one number');
  const inType = (value: number) => (((sameType[0] = value), sameType[0] === value) ? unwrapped(value) : NaN);

  const fill = numbersOf(attributes._FillValue);
  const declared = [...fill, ...numbersOf(attributes.missing_value)].map(unwrapped);
  const usual = fill.length === 0 && defaultFill !== undefined ? [defaultFill] : [];
  // A byte has no value to spare.
  const missing = span === 256 ? declared : [...declared, ...usual];
  if (
    span === 256 &&
    !isUnsigned &&
    usual.some((value) => !declared.includes(value) && (stored.onDisk || stored.data.includes(value)))
  )
    warnings.push(
      `some entries ${stored.onDisk ? 'may be' : 'are'} ${usual}, which NetCDF writes where a byte has no value; if they have none, use ${theOption('missingValue')}`,
    );
  const valid = validRange(rules, inType, warnings);
  const [scale, offset] = [packingOf(attributes, 'scale_factor', 1), packingOf(attributes, 'add_offset', 0)];
  const single = [attributes.scale_factor, attributes.add_offset].every(
    (part) => !part || part instanceof Float32Array,
  );
  if (isUnsigned) applied.push('integers were read as unsigned, as _Unsigned says');
  const [raw, coding] = [isUnsigned ? asUnsigned(stored, span) : stored, { missing, valid, scale, offset, single }];
  const tensor = raw instanceof DiskTensor ? markedOnDisk(raw, coding, task) : await markedInMemory(raw, coding, task);
  applied.push(...scalingText(scale, offset, 'its packing'));
  if (attributes.flag_values ?? attributes.flag_masks)
    warnings.push('its numbers are codes for flags, and not amounts');
  return tensor;
}
