// From a chart to the bytes of a file: black on white, whatever the theme that it was shown in.
import { readFileSync } from 'node:fs';
import { type Chart, INK } from '../charts/chart';
import { withResolution } from '../charts/png';
import { renderSvg } from '../render';
import { canWrite, ownTypefaces, textWidth, type Typeface, typefaceFor } from './fonts';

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

/** Gives each text that Arimo cannot write the family of a font that can. */
function withFonts(svg: string): { svg: string; others: Typeface[] } {
  const others: Typeface[] = [];
  const named = svg.replace(/<text([^>]*)>(.*?)<\/text>/gs, (_, attributes: string, content: string) => {
    const text = content.replace(/<[^>]*>|&\w+;/g, '');
    const family = canWrite(ownTypefaces().regular, text) ? 'Arimo' : typefaceFor(text, others).font.familyName;
    return `<text${attributes.replace(/font-family="[^"]*"/, () => `font-family="'${family.replace(/["'<&]/g, '')}'"`)}>${content}</text>`;
  });
  return { svg: named, others };
}

function sizeOf(svg: string): number[] {
  return ['width', 'height'].map((side) => Number(new RegExp(`<svg[^>]* ${side}="([\\d.]+)"`).exec(svg)![1]));
}

let resvgReady: Promise<void> | undefined;

async function pngOf(chart: Chart): Promise<Uint8Array> {
  const { initWasm, Resvg }: typeof import('@resvg/resvg-wasm') = require('@resvg/resvg-wasm');
  await (resvgReady ??= initWasm(readFileSync(require.resolve('@resvg/resvg-wasm/index_bg.wasm'))));
  const { svg, others } = withFonts(await svgOf(chart));
  const [width, height] = sizeOf(svg);
  const zoom = Math.min(PER_INCH.dots / PER_INCH.pixels, Math.sqrt(MOST_DOTS / (width * height)));
  const fontBuffers = [...Object.values(ownTypefaces()), ...others].map(({ bytes }) => bytes);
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

async function pdfOf(chart: Chart): Promise<Uint8Array> {
  const PdfDocument: typeof import('pdfkit') = require('pdfkit');
  const drawSvg: typeof import('svg-to-pdfkit') = require('svg-to-pdfkit');
  const { svg, others } = withFonts(await svgOf(chart));
  const [width, height] = sizeOf(svg).map((pixels) => (pixels * PER_INCH.points) / PER_INCH.pixels);
  const { regular, bold } = ownTypefaces();
  // A fixed date makes equal figures equal files.
  const info = { Title: chart.description, Creator: 'Polyad', CreationDate: new Date(0) };
  const document = new PdfDocument({ size: [width, height], margin: 0, info, font: regular.bytes as never });
  document.registerFont('regular', regular.bytes).registerFont('bold', bold.bytes);
  others.forEach(({ bytes, font, isCollection }, at) =>
    document.registerFont(`other ${at}`, bytes, isCollection ? font.postscriptName : undefined),
  );
  const fontCallback = (family: string, isBold: boolean) => {
    const at = others.findIndex(({ font }) => family.includes(font.familyName));
    return at >= 0 ? `other ${at}` : isBold ? 'bold' : 'regular';
  };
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
