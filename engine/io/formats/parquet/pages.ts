// One column of one group of rows. The library's reader spells out every cell, so its parts are used here to keep a
// column's dictionary and codes apart.
import type * as Hyparquet from 'hyparquet' with { 'resolution-mode': 'import' };
import { requireMemory } from '../../../support/memory';
import { isWholeNumber } from '../../../support/options';
import { type Input, readExactly } from '../../bytes/source';
import type { Cell, ColumnPiece } from '../../table/cells';

const PAGE = { data: 0, dictionary: 2, dataVersion2: 3 };
const PLAIN = 0;
const USUAL_ENCODINGS = ['PLAIN', 'PLAIN_DICTIONARY', 'RLE_DICTIONARY', 'RLE'];

/** A Thrift struct, whose fields have numbers. */
type Fields = Record<string, number | boolean | undefined | object>;

async function importParts() {
  const [main, { compressors }, thrift, encoding, plain, datapage, convert] = await Promise.all([
    import('hyparquet'),
    import('hyparquet-compressors'),
    import('hyparquet/src/thrift.js'),
    import('hyparquet/src/encoding.js'),
    import('hyparquet/src/plain.js'),
    import('hyparquet/src/datapage.js'),
    import('hyparquet/src/convert.js'),
  ]);
  return { ...main, ...thrift, ...encoding, ...plain, ...datapage, ...convert, compressors };
}

export type Library = Awaited<ReturnType<typeof importParts>>;

export const loadLibrary = (): Promise<Library> => importParts();

const readerOf = ({ buffer, byteOffset, length }: Uint8Array) => ({
  view: new DataView(buffer, byteOffset, length),
  offset: 0,
});

export function hasUsualPages(
  { repetition_type, type }: Hyparquet.SchemaElement,
  chunk?: Hyparquet.ColumnMetaData,
): boolean {
  if (chunk?.path_in_schema.length !== 1 || repetition_type === 'REPEATED' || type === 'BOOLEAN') return false;
  return chunk.encodings.every((encoding) => USUAL_ENCODINGS.includes(encoding));
}

/** Moves the codes of the cells that are there to their rows, and gives the others `none`. */
function spread(codes: Int32Array, isThere: Uint8Array, count: number, none: number): void {
  for (let row = codes.length - 1; count <= row; row--) codes[row] = isThere[row] ? codes[--count] : none;
}

function joined(parts: ArrayLike<Cell>[], hasGaps: boolean): ArrayLike<Cell> {
  const length = parts.reduce((total, part) => total + part.length, 0);
  if (
    !parts.every((part) => part instanceof Float64Array || part instanceof Float32Array || part instanceof Int32Array)
  )
    return parts.flatMap((part) => Array.from(part)).concat(hasGaps ? [null] : []);
  const all = new Float64Array(length + Number(hasGaps)).fill(NaN, length);
  parts.reduce((at, part) => (all.set(part, at), at + part.length), 0);
  return all;
}

/** The cells of a page without a dictionary are added to those of the dictionary. */
export async function readUsualPages(
  library: Library,
  input: Input,
  element: Hyparquet.SchemaElement,
  chunk: Hyparquet.ColumnMetaData,
  rows: number,
): Promise<ColumnPiece> {
  const bytes = await readExactly(
    input,
    Number(chunk.dictionary_page_offset || chunk.data_page_offset),
    Number(chunk.total_compressed_size),
  );
  const unpack = (packed: Uint8Array, size: number) => {
    requireMemory(size, 'one of its pages');
    return library.decompressPage(packed, size, chunk.codec, library.compressors);
  };
  const cellsIn = (reader: Hyparquet.DataReader, count: number): ArrayLike<Cell> =>
    library.convert(library.readPlain(reader, chunk.type, count, element.type_length), {
      element,
      parsers: library.DEFAULT_PARSERS,
    } as never);
  const [codes, isThere] = [new Int32Array(rows), new Uint8Array(rows)];
  const parts: ArrayLike<Cell>[] = [];
  let [row, listed, known] = [0, 0, 0];
  for (const file = readerOf(bytes); row < rows;) {
    const header = library.deserializeTCompactProtocol(file) as Fields;
    const [type, size] = [header.field_1, Number(header.field_2)];
    const packed = bytes.subarray(file.offset, (file.offset += Math.max(0, Number(header.field_3))));
    const page = (header.field_5 ?? header.field_7 ?? header.field_8 ?? {}) as Fields;
    const count = page.field_1;
    if (!isWholeNumber(count, 0, type === PAGE.dictionary ? 8 * size : rows - row))
      throw new Error('a page has no valid number of values');
    if (type === PAGE.dictionary) {
      parts.push(cellsIn(readerOf(unpack(packed, size)), count));
      known += count;
      continue;
    }
    const isOld = type === PAGE.data;
    const levelBytes = isOld ? 0 : Number(page.field_5);
    const body = packed.subarray(levelBytes);
    const reader = readerOf(!isOld && page.field_7 === false ? body : unpack(body, size - levelBytes));
    const marks = isThere.subarray(row, (row += count));
    if (element.repetition_type === 'REQUIRED') marks.fill(1);
    else library.readRleBitPackedHybrid(isOld ? reader : readerOf(packed), 1, marks, isOld ? undefined : levelBytes);
    const present = marks.includes(0) ? marks.reduce((total, mark) => total + mark, 0) : count;
    const own = codes.subarray(listed, (listed += present));
    if ((isOld ? page.field_2 : page.field_4) === PLAIN) {
      parts.push(cellsIn(reader, present));
      for (let i = 0; i < present; i++) own[i] = known++;
    } else if (present > 0) {
      const width = reader.view.getUint8(reader.offset++);
      if (width > 0) library.readRleBitPackedHybrid(reader, width, own, reader.view.byteLength - reader.offset);
      for (let i = 0; i < present; i++)
        if (own[i] >>> 0 >= known) throw new Error('a code lies outside its dictionary');
    }
  }
  spread(codes, isThere, listed, known);
  return {
    cells: joined(
      parts.filter(({ length }) => length > 0),
      listed < rows,
    ),
    codes,
  };
}
