import { gzipSync, zlibSync } from 'fflate';

const SIGNATURE = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a];
const RGBA = 6;
const SUBTRACT_LEFT = 1;

const bigEndian = (value: number) => [value >>> 24, (value >>> 16) & 255, (value >>> 8) & 255, value & 255];

function chunk(type: string, content: Iterable<number>): number[] {
  const body = Uint8Array.from([...new TextEncoder().encode(type), ...content]);
  // fflate keeps its CRC-32 private, but a gzip stream ends with the same one, in the other byte order.
  const checksum = gzipSync(body, { level: 0 }).slice(-8, -4).reverse();
  return [...bigEndian(body.length - 4), ...body, ...checksum];
}

/** A PNG as a data URL. `pixels` holds red, green, blue and alpha, row by row. */
export function pngUrl(width: number, height: number, pixels: Uint8ClampedArray): string {
  const stride = 4 * width;
  const lines = new Uint8Array(height * (stride + 1));
  for (let row = 0, at = 0, out = 0; row < height; row++) {
    lines[out++] = SUBTRACT_LEFT;
    for (let byte = 0; byte < stride; byte++, at++) lines[out++] = pixels[at] - (byte < 4 ? 0 : pixels[at - 4]);
  }
  const bytes = [
    ...SIGNATURE,
    ...chunk('IHDR', [...bigEndian(width), ...bigEndian(height), 8, RGBA, 0, 0, 0]),
    ...chunk('IDAT', zlibSync(lines)),
    ...chunk('IEND', []),
  ];
  return `data:image/png;base64,${btoa(bytes.map((byte) => String.fromCharCode(byte)).join(''))}`;
}

/** The same PNG, with the size at which it prints. */
export function withResolution(png: Uint8Array, dotsPerInch: number): Uint8Array {
  const afterHeader = SIGNATURE.length + 25;
  const perMetre = bigEndian(Math.round(dotsPerInch / 0.0254));
  const added = chunk('pHYs', [...perMetre, ...perMetre, 1]);
  const result = new Uint8Array(png.length + added.length);
  result.set([...png.subarray(0, afterHeader), ...added]);
  result.set(png.subarray(afterHeader), afterHeader + added.length);
  return result;
}
