import type { NumericArray } from '../backend/backend';
import { onHugePages } from '../backend/native/addon';
import { PolyadError } from '../support/errors';
import { requireArray } from '../support/memory';
import { formatBytes } from '../support/text';

/** The array that holds each type. Types that the kernels do not read are widened once, on the way in. */
const STORAGE = {
  bool: Uint8Array,
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: Float64Array,
  uint64: Float64Array,
  float16: Float32Array,
  float32: Float32Array,
  float64: Float64Array,
};

export type DType = keyof typeof STORAGE;

export function isDType(name: string): name is DType {
  return Object.hasOwn(STORAGE, name);
}

export function storageBytes(dtype: DType): number {
  return STORAGE[dtype].BYTES_PER_ELEMENT;
}

/** The smaller type that holds this one's values and NaN. */
export function floatTypeFor(dtype: DType): 'float32' | 'float64' {
  return dtype === 'float32' || storageBytes(dtype) < 4 ? 'float32' : 'float64';
}

/** The type of a typed array, from any realm: a notebook cell has constructors of its own. */
export function dtypeOf(values: unknown): DType | undefined {
  if (!ArrayBuffer.isView(values)) return undefined;
  const name = (values as Uint8Array)[Symbol.toStringTag].replace(/^Big|Clamped|Array$/g, '').toLowerCase();
  return isDType(name) ? name : undefined;
}

/** Zeroed storage for a tensor's entries. `what` names it if it does not fit. */
export function allocate(dtype: DType, length: number, what: string): NumericArray {
  requireArray(length, storageBytes(dtype), what);
  let values: NumericArray;
  try {
    values = new STORAGE[dtype](length);
  } catch {
    throw new PolyadError(
      `${what} needs ${formatBytes(length * storageBytes(dtype))} of memory, and that much is not free`,
    );
  }
  return onHugePages(values);
}
