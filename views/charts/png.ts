import { gzipSync, zlibSync } from 'fflate';

const SIGNATURE = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a];
/** By the bytes of a pixel: a place in a palette; red, green and blue; or those and alpha. */
const COLOUR_TYPES: Record<number, number> = { 1: 3, 3: 2, 4: 6 };
const FILTERS = { none: 0, subtractLeft: 1 };

const bigEndian = (value: number) => [value >>> 24, (value >>> 16) & 255, (value >>> 8) & 255, value & 255];

function joined(...parts: ArrayLike<number>[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((offset: number, part) => (whole.set(part, offset), offset + part.length), 0);
  return whole;
}

function chunk(type: string, content: ArrayLike<number>): Uint8Array {
  const body = joined(new TextEncoder().encode(type), content);
  // fflate keeps its CRC-32 private, but a gzip stream ends with the same one, in the other byte order.
  const checksum = gzipSync(body, { level: 0 }).slice(-8, -4).reverse();
  return joined(bigEndian(content.length), body, checksum);
}

/** A PNG as a data URL. Row by row, `pixels` holds red, green, blue and perhaps alpha, or places in a `palette`. */
export function pngUrl(width: number, height: number, pixels: ArrayLike<number>, palette?: number[][]): string {
  const depth = pixels.length / (width * height);
  const stride = depth * width;
  const lines = new Uint8Array(height * (stride + 1));
  for (let row = 0, at = 0, out = 0; row < height; row++) {
    lines[out++] = palette ? FILTERS.none : FILTERS.subtractLeft;
    for (let byte = 0; byte < stride; byte++, at++)
      lines[out++] = pixels[at] - (palette || byte < depth ? 0 : pixels[at - depth]);
  }
  const bytes = joined(
    SIGNATURE,
    chunk('IHDR', [...bigEndian(width), ...bigEndian(height), 8, COLOUR_TYPES[depth], 0, 0, 0]),
    palette ? chunk('PLTE', palette.flat()) : [],
    chunk('IDAT', zlibSync(lines)),
    chunk('IEND', []),
  );
  let text = '';
  for (let at = 0; at < bytes.length; at += 4096) text += String.fromCharCode(...bytes.subarray(at, at + 4096));
  return `data:image/png;base64,${btoa(text)}`;
}

/** The same PNG, with the size at which it prints. */
export function withResolution(png: Uint8Array, dotsPerInch: number): Uint8Array {
  const afterHeader = SIGNATURE.length + 25;
  const perMetre = bigEndian(Math.round(dotsPerInch / 0.0254));
  const added = chunk('pHYs', [...perMetre, ...perMetre, 1]);
  return joined(png.subarray(0, afterHeader), added, png.subarray(afterHeader));
}
