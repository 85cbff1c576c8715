// Draws a view once and for all, as HTML and as plain text.
import type { Chart } from './charts';
import { escapeHtml, outputBox, svgImage } from './html';
import type { Section, View } from './view';

/** Drops what a still image does not need, which is half of the bytes. Text lies outside the tags, and is left alone. */
function compacted(svg: string): string {
  return svg
    .replace(/<path class="(background|foreground)"[^>]*\/>/g, '')
    .replace(/<[^>]+>/g, (tag) =>
      tag
        .replace(/ (class|role|aria-[a-z]+|pointer-events)="[^"]*"| opacity="1"/g, '')
        .replace(/ (d|transform)="[^"]*"/g, (geometry) => geometry.replace(/(\.\d)\d+/g, '$1')),
    );
}

export async function renderSvg({ spec }: Chart): Promise<string> {
  const vega: typeof import('vega') = require('vega');
  const { compile }: typeof import('vega-lite') = require('vega-lite');
  const drawing = new vega.View(vega.parse(compile(spec).spec), { renderer: 'none' });
  try {
    return compacted(await drawing.toSVG());
  } finally {
    drawing.finalize();
  }
}

async function sectionHtml({ title, caption, charts = [], code }: Section): Promise<string> {
  const heading = [title && `<b>${escapeHtml(title)}</b>`, caption && escapeHtml(caption)].filter(Boolean);
  let html = heading.length > 0 ? `<div>${heading.join(' &nbsp; ')}</div>` : '';
  for (const chart of charts) {
    html += svgImage(await renderSvg(chart), chart.description, 'vertical-align:top;max-width:100%;margin:0');
  }
  if (code) html += `<div style="font-family:monospace;font-size:12px">${escapeHtml(code)}</div>`;
  return `<div style="margin-top:10px">${html}</div>`;
}

export async function renderHtml({ title, facts, warnings, sections }: View): Promise<string> {
  const parts = [
    `<div style="font-size:16px;margin-bottom:4px"><b>${escapeHtml(title)}</b></div>`,
    ...facts.map(
      ([name, value]) =>
        `<div><span style="display:inline-block;min-width:100px;opacity:0.75">${escapeHtml(name)}</span> ${escapeHtml(value)}</div>`,
    ),
    ...warnings.map((warning) => `<div><b>Warning:</b> ${escapeHtml(warning)}</div>`),
  ];
  for (const section of sections) parts.push(await sectionHtml(section));
  return outputBox(parts.join('\n'));
}

export function renderText({ title, facts, warnings, sections }: View): string {
  const width = Math.max(...facts.map(([name]) => name.length));
  return [
    title,
    ...facts.map(([name, value]) => `${name.padEnd(width)}  ${value}`),
    ...warnings.map((warning) => `warning: ${warning}`),
    ...sections.flatMap(({ code }) => code ?? []),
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
