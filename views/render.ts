// Draws a view once and for all, as HTML and as plain text.
import { messageOf, PolyadError } from '../engine/support/errors';
import type { Chart } from './charts';
import { textWidth } from './charts/names';
import { compacted, withPackedSymbols } from './compact-svg';
import { escapeHtml, outputBox, svgImage } from './html';
import type { Section, View } from './view';

type Measure = (text: string, size: number, isBold: boolean) => number;
type TextItem = { font?: string; fontSize?: number; fontWeight?: string | number; limit?: number };

/** Beyond this, the drawings of one view pack their points. */
const MOST_BYTES = 500_000;

let measureOnPaper: Measure | undefined;

/** Without a canvas, Vega counts a text's letters as equally wide. A file's font is known, and the others estimated. */
function widthOf({ font, fontSize = 11, fontWeight, limit }: TextItem, text: unknown): number {
  const [line, isBold] = [String(text ?? '').trim(), fontWeight === 'bold'];
  const width =
    (font?.startsWith('Arial') && measureOnPaper?.(line, fontSize, isBold)) ||
    textWidth(line, fontSize) * (isBold ? 1.14 : 1);
  return limit && limit > 0 ? Math.min(limit, width) : width;
}

/** With `measure`, the drawing is for a file, and keeps all its digits. */
export async function renderSvg({ spec }: Chart, measure?: Measure): Promise<string> {
  const vega: typeof import('vega') = require('vega');
  const { compile }: typeof import('vega-lite') = require('vega-lite');
  measureOnPaper ??= measure;
  (vega as unknown as { textMetrics: { width: typeof widthOf } }).textMetrics.width = widthOf;
  const problems: unknown[] = [];
  const logger = { ...vega.logger(vega.None), error: (problem: unknown) => (problems.push(problem), logger) } as never;
  let drawing;
  try {
    drawing = new vega.View(vega.parse(compile(spec, { logger }).spec), { renderer: 'none', logger });
    const svg = await drawing.toSVG();
    if (problems.length > 0) throw problems[0];
    return measure ? svg : compacted(svg);
  } catch (error) {
    throw new PolyadError(`the chart cannot be drawn: ${messageOf(error)}`);
  } finally {
    drawing?.finalize();
  }
}

function tableHtml(rows: string[][]): string {
  const cell = (text: string, isHead: boolean) =>
    `<td style="text-align:right;padding:1px 10px${isHead ? ';font-weight:bold' : ''}">${escapeHtml(text)}</td>`;
  const lines = rows.map(
    (row, down) => `<tr>${row.map((text, across) => cell(text, down * across === 0)).join('')}</tr>`,
  );
  return `<table style="border-collapse:collapse;margin:4px 0">${lines.join('')}</table>`;
}

function sectionHtml({ title, caption, charts = [], table, code }: Section, svgOf: (chart: Chart) => string): string {
  const heading = [title && `<b>${escapeHtml(title)}</b>`, caption && escapeHtml(caption)].filter(Boolean);
  let html = heading.length > 0 ? `<div>${heading.join(' &nbsp; ')}</div>` : '';
  if (table) html += tableHtml(table);
  for (const chart of charts) {
    html += svgImage(svgOf(chart), chart.description, 'vertical-align:top;max-width:100%;margin:0');
  }
  if (code) html += `<div style="font-family:monospace;font-size:12px">${escapeHtml(code)}</div>`;
  return `<div style="margin-top:10px">${html}</div>`;
}

/** A view without facts is a bare figure, whose title is only for those who cannot see it. */
export async function renderHtml({ title, facts, warnings, sections }: View): Promise<string> {
  const parts = [
    ...(facts.length + warnings.length > 0
      ? [`<div style="font-size:16px;margin-bottom:4px"><b>${escapeHtml(title)}</b></div>`]
      : []),
    ...facts.map(
      ([name, value]) =>
        `<div><span style="display:inline-block;min-width:120px;opacity:0.75">${escapeHtml(name)}</span> ${escapeHtml(value)}</div>`,
    ),
    ...warnings.map((warning) => `<div><b>Warning:</b> ${escapeHtml(warning)}</div>`),
  ];
  const svgs = new Map<Chart, string>();
  for (const chart of sections.flatMap(({ charts = [] }) => charts)) svgs.set(chart, await renderSvg(chart));
  const isLarge = [...svgs.values()].reduce((bytes, svg) => bytes + svg.length, 0) > MOST_BYTES;
  const svgOf = (chart: Chart) => (isLarge ? withPackedSymbols(svgs.get(chart)!) : svgs.get(chart)!);
  return outputBox([...parts, ...sections.map((section) => sectionHtml(section, svgOf))].join('\n'));
}

export function renderText({ title, facts, warnings, sections }: View): string {
  const width = Math.max(...facts.map(([name]) => name.length));
  return [
    title,
    ...facts.map(([name, value]) => `${name.padEnd(width)}  ${value}`),
    ...warnings.map((warning) => `warning: ${warning}`),
    ...sections.flatMap(({ code, table }) => code ?? table?.map((row) => row.join('\t')) ?? []),
  ].join('\n');
}

const PAGE_STYLE = `:root { color-scheme: light dark }
body { font: 14px system-ui, sans-serif; max-width: 1100px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 22px }`;

/** One page that needs no other file. */
export async function renderPage(view: View, heading: string): Promise<string> {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>${escapeHtml(heading)}</title>
<style>${PAGE_STYLE}</style>
</head>
<body>
<h1>${escapeHtml(heading)}</h1>
${await renderHtml(view)}
</body>
</html>
`;
}
