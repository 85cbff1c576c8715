// Markdown tables, printed a row at a time, and SVG plots.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ACCENT, chart, INK, NEGATIVE } from '../dist/views/charts/chart.js';
import { renderSvg } from '../dist/views/render.js';

export const COLOURS = { exact: INK, sketched: ACCENT, older: NEGATIVE };

export const mean = (values) => values.reduce((total, value) => total + value) / values.length;

export function printRow(cells) {
  console.log(`| ${cells.join(' | ')} |`);
}

export function printHeading(title, note, columns) {
  console.log(`\n### ${title}\n\n${note}\n`);
  printRow(columns);
  printRow(columns.map(() => '---'));
}

/** Writes a Vega-Lite spec as reproduction-NAME.svg, if plots were asked for. */
export async function savePlot({ plots }, name, spec) {
  if (!plots) return;
  mkdirSync(plots, { recursive: true });
  writeFileSync(join(plots, `reproduction-${name}.svg`), await renderSvg(chart(name, spec)));
}

/** A colour channel from series names to colours. */
export function seriesColours(colours) {
  const scale = { domain: Object.keys(colours), range: Object.values(colours) };
  return { field: 'series', type: 'nominal', scale, legend: { title: null, orient: 'top', labelLimit: 0 } };
}

export function logAxis(field, title, axis = {}) {
  return { field, type: 'quantitative', scale: { type: 'log', nice: false, padding: 8 }, axis: { title, ...axis } };
}
