import type * as Iconv from 'iconv-lite';

/** Texts that each take `width` bytes, padded with zeros or spaces. */
export function rowsAsTexts(
  bytes: Uint8Array,
  width: number,
  encoding: 'utf-8' | 'utf-32le' | 'utf-32be' = 'utf-8',
): string[] {
  const all = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const decode = (row: Buffer) =>
    encoding === 'utf-8' ? row.toString() : (require('iconv-lite') as typeof Iconv).decode(row, encoding);
  return Array.from({ length: Math.floor(all.length / width) }, (_, row) =>
    decode(all.subarray(row * width, (row + 1) * width))
      .split('\0')[0]
      .trimEnd(),
  );
}
