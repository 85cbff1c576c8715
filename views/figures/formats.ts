// From a chart to the bytes of a file: black on white, whatever the theme that it was shown in.
import { readFileSync } from 'node:fs';
import { type Chart, INK } from '../charts/chart';
import { withResolution } from '../charts/png';
import { escapeHtml } from '../html';
import { renderSvg } from '../render';
import { ownTypefaces, textWidth, type Typeface } from './fonts';
import { lettered, outlines, type Run } from './lettering';

const PAPER = { ink: '#1a1a1a', font: 'Arial, Helvetica, Arimo, sans-serif' };
/** A chart's unit is a CSS pixel. */
const PER_INCH = { pixels: 96, points: 72, dots: 384 };
const MOST_DOTS = 2 ** 26;

function svgOf({ description, spec }: Chart): Promise<string> {
  const recoloured = JSON.stringify(spec, (key, value) => (value === INK && /color/i.test(key) ? PAPER.ink : value));
  const own = JSON.parse(recoloured);
  const config = { ...own.config, font: PAPER.font, background: 'white' };
  return renderSvg({ description, spec: { ...own, config } }, textWidth);
}

function sizeOf(svg: string): number[] {
  return ['width', 'height'].map((side) => Number(new RegExp(`<svg[^>]* ${side}="([\\d.]+)"`).exec(svg)![1]));
}

let resvgReady: Promise<void> | undefined;

async function pngOf(chart: Chart): Promise<Uint8Array> {
  const { initWasm, Resvg }: typeof import('@resvg/resvg-wasm') = require('@resvg/resvg-wasm');
  await (resvgReady ??= initWasm(readFileSync(require.resolve('@resvg/resvg-wasm/index_bg.wasm'))));
  const svg = lettered(await svgOf(chart), outlines);
  const [width, height] = sizeOf(svg);
  const zoom = Math.min(PER_INCH.dots / PER_INCH.pixels, Math.sqrt(MOST_DOTS / (width * height)));
  const fontBuffers = Object.values(ownTypefaces()).map(({ bytes }) => bytes);
  const crisp = svg.replace(/<image([^>]*)style="[^"]*pixelated[^"]*"/g, '<image$1 image-rendering="optimizeSpeed"');
  const drawing = new Resvg(crisp, {
    font: { fontBuffers, defaultFontFamily: 'Arimo' },
    fitTo: { mode: 'zoom', value: zoom },
  });
  const picture = drawing.render();
  try {
    return withResolution(picture.asPng(), zoom * PER_INCH.pixels);
  } finally {
    picture.free();
    drawing.free();
  }
}

type Encoded = [glyphs: string[], positions: { advanceWidth: number; yOffset: number }[]];

/**
 * Mends how the current font hands its glyphs to svg-to-pdfkit, which skips accents for having no width, and reads their
 * heights upside down. Given features, PDFKit also lays a run out whole, and not word by word from the left.
 */
function mendFont(document: object): void {
  const font = (document as { _font: { encode(text: string, features?: string[]): Encoded } })._font;
  const encode = font.encode.bind(font);
  font.encode = (text) => {
    const [glyphs, positions] = encode(text, []);
    return [
      glyphs,
      positions.map((own) => ({ ...own, advanceWidth: own.advanceWidth || 1e-3, yOffset: -own.yOffset })),
    ];
  };
}

async function pdfOf(chart: Chart): Promise<Uint8Array> {
  const PdfDocument: typeof import('pdfkit') = require('pdfkit');
  const drawSvg: typeof import('svg-to-pdfkit') = require('svg-to-pdfkit');
  const { regular, bold } = ownTypefaces();
  const typefaces: Typeface[] = [regular, bold];
  const svg = lettered(await svgOf(chart), ({ text, typeface, x, y }: Run) => {
    if (!typefaces.includes(typeface)) typefaces.push(typeface);
    const family = `font${typefaces.indexOf(typeface)}`;
    return `<text x="${x}" y="${y}" font-family="${family}" xml:space="preserve">${escapeHtml(text)}</text>`;
  });
  const [width, height] = sizeOf(svg).map((pixels) => (pixels * PER_INCH.points) / PER_INCH.pixels);
  // A fixed date makes equal figures equal files.
  const info = { Title: chart.description, Creator: 'Polyad', CreationDate: new Date(0) };
  const document = new PdfDocument({ size: [width, height], margin: 0, info, font: regular.bytes as never });
  typefaces.forEach(({ bytes, font, isCollection }, at) => {
    document.registerFont(`font${at}`, bytes, isCollection ? font.postscriptName : undefined);
    mendFont(document.font(`font${at}`));
  });
  const fontCallback = (family: string, isBold: boolean) => (family === 'Arimo' ? `font${Number(isBold)}` : family);
  // PDFKit refuses a dash or a gap of length 0, which SVG allows.
  const dashed = svg.replace(/stroke-dasharray="[^"]*"/g, (dashes) => dashes.replace(/(?<=[", ])0(?=[", ])/g, '0.001'));
  drawSvg(document, dashed, 0, 0, { width, height, fontCallback, warningCallback() {} });
  document.end();
  const parts: Buffer[] = [];
  for await (const part of document) parts.push(part as Buffer);
  return Buffer.concat(parts);
}

export const FORMATS: Record<string, (chart: Chart) => Promise<string | Uint8Array>> = {
  '.svg': svgOf,
  '.png': pngOf,
  '.pdf': pdfOf,
};
