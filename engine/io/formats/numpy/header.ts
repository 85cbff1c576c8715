// The header of NumPy's .npy format, versions 1 to 3.
import { product } from '../../../linalg/matrix';
import { PolyadError } from '../../../support/errors';
import { formatCount, formatShape, quote } from '../../../support/text';
import { isDType } from '../../../tensor/dtype';
import { checkShape, type MemoryOrder } from '../../../tensor/indices';
import type { Encoding, StoredArray } from '../../arrays/encoding';
import { type Bytes, readUpTo } from '../../bytes/source';
import { beyondLimit, LIMITS } from '../../limits';

export const NPY_MAGIC = Buffer.from('\x93NUMPY', 'latin1');

const REAL_KINDS: Record<string, string> = { i: 'int', u: 'uint', f: 'float' };
const OTHER_KINDS: Record<string, string> = {
  c: 'complex numbers',
  S: 'text',
  U: 'text',
  M: 'dates',
  m: 'time spans',
  V: 'raw records',
};

const DESCR = /['"]descr['"]\s*:\s*['"](([<>|=]?)([A-Za-z])(\d*)[^'"]{0,20})['"]/;

function parseEncoding(text: string): Encoding {
  if (/['"]descr['"]\s*:\s*[[(]/.test(text))
    throw new PolyadError('it holds records with named fields, not real numbers');
  const [, descr, byteOrder, kind, digits] = DESCR.exec(text) ?? [];
  if (!descr) throw new PolyadError('its header names no element type');
  if (kind === 'O')
    throw new PolyadError('it holds Python objects, which are never unpickled; save them as one array, with np.stack');
  if (kind in OTHER_KINDS) throw new PolyadError(`it holds ${OTHER_KINDS[kind]} (${quote(descr)}), not real numbers`);
  const itemBytes = Number(digits);
  const dtype = kind === 'b' && itemBytes === 1 ? 'bool' : `${REAL_KINDS[kind]}${8 * itemBytes}`;
  if (!isDType(dtype)) throw new PolyadError(`its element type ${quote(descr)} is not supported; save it as float64`);
  return { dtype, itemBytes, bigEndian: byteOrder === '>' };
}

function parseShape(text: string): number[] {
  const sizes = /['"]shape['"]\s*:\s*\(([\d\s,L]*)\)/.exec(text)?.[1];
  if (sizes === undefined) throw new PolyadError('its header holds no valid shape');
  return (sizes.match(/\d+/g) ?? []).map(Number);
}

/** What a header says of an array of any kind. */
export interface NpyOutline {
  text: string;
  /** NumPy's letter for the kind of element, such as `U`, and the number after it. */
  kind: string;
  width: number;
  bigEndian: boolean;
  shape: number[];
  dataOffset: number;
}

export async function readNpyOutline(bytes: Bytes): Promise<NpyOutline> {
  const lead = await readUpTo(bytes, 0, 12);
  if (!lead.subarray(0, 6).equals(NPY_MAGIC)) throw new PolyadError('it does not begin as a .npy file does');
  if (lead.length < 12) throw new PolyadError('it is truncated inside its header');
  const version = lead[6];
  if (version < 1 || version > 3)
    throw new PolyadError(`it is in .npy version ${version}; versions 1 to 3 are supported`);
  const [textOffset, textLength] = version === 1 ? [10, lead.readUInt16LE(8)] : [12, lead.readUInt32LE(8)];
  const dataOffset = textOffset + textLength;
  if (dataOffset > bytes.size) throw new PolyadError('it is truncated inside its header');
  if (textLength > LIMITS.headerBytes) throw beyondLimit('its header is longer than', 'headerBytes', 'bytes');

  const text = (await readUpTo(bytes, textOffset, textLength)).toString('latin1');
  const [, , byteOrder, kind = 'V', digits] = DESCR.exec(text) ?? [];
  return { text, kind, width: Number(digits), bigEndian: byteOrder === '>', shape: parseShape(text), dataOffset };
}

/** Of an array of real numbers, which may be empty or a single one. */
export function storedArrayOf({ text, shape, dataOffset }: NpyOutline, size: number): StoredArray {
  const encoding = parseEncoding(text);
  const fortran = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(text)?.[1];
  if (!fortran) throw new PolyadError('its header does not give the memory order');
  const needed = product(shape) * encoding.itemBytes;
  if (size - dataOffset < needed) {
    throw new PolyadError(
      `it is truncated: ${formatShape(shape)} ${encoding.dtype} takes ${formatCount(needed)} bytes, and ${formatCount(size - dataOffset)} follow the header`,
    );
  }
  return { ...encoding, shape, order: fortran === 'True' ? 'F' : 'C', dataOffset };
}

export async function readNpyHeader(bytes: Bytes): Promise<StoredArray> {
  const stored = storedArrayOf(await readNpyOutline(bytes), bytes.size);
  const { shape } = stored;
  if (shape.length === 0) throw new PolyadError('it holds a single number, not an array');
  if (shape.includes(0)) throw new PolyadError(`it holds an empty array, of shape ${formatShape(shape)}`);
  checkShape('Polyad', shape);
  return stored;
}

/** A version 1 header. `descr` is NumPy's name for the element type, such as `<f8`. */
export function encodeNpyHeader(descr: string, shape: readonly number[], order: MemoryOrder = 'C'): Buffer {
  const sizes = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const fields = `{'descr': '${descr}', 'fortran_order': ${order === 'F' ? 'True' : 'False'}, 'shape': (${sizes}), }`;
  // The data starts on a multiple of 64 bytes.
  const text = `${fields.padEnd(Math.ceil((fields.length + 11) / 64) * 64 - 11)}\n`;
  return Buffer.concat([
    NPY_MAGIC,
    Uint8Array.of(1, 0, text.length & 0xff, text.length >> 8),
    Buffer.from(text, 'latin1'),
  ]);
}
