// What every chart shares. Nothing in this folder uses a Node API, so a browser can bundle it.
import type { Config, TopLevelSpec } from 'vega-lite';
import { wrapped } from './names';

export interface Chart {
  /** What the chart shows, for a reader who cannot see it. */
  description: string;
  /** Vega-Lite, with its data inside. */
  spec: TopLevelSpec;
  /** With coarser pictures, where these would swell a notebook's output. */
  inCell?: Chart;
}

/** A saved image cannot know the page's theme, so these mid-tones must read on white and on near-black. */
export const INK = '#7c828b';
export const ACCENT = '#3b82d0';
export const NEGATIVE = '#d2691e';

/** Stands for an error of zero, which a logarithmic axis cannot hold. */
export const LOWEST_ERROR = 1e-17;

const THEME: Config = {
  font: 'sans-serif',
  background: 'transparent',
  padding: 8,
  aria: false,
  view: { stroke: null },
  mark: { color: ACCENT },
  text: { color: INK, fontSize: 11 },
  title: { color: INK, fontSize: 12, subtitleColor: INK, subtitleFontSize: 11, anchor: 'start', frame: 'group' },
  axis: {
    labelColor: INK,
    labelFontSize: 11,
    labelLimit: 0,
    maxExtent: 10_000,
    titleColor: INK,
    titleFontWeight: 'normal',
    titleFontSize: 12,
    domainColor: INK,
    tickColor: INK,
    tickSize: 3,
    grid: false,
    gridColor: INK,
    gridOpacity: 0.25,
  },
  legend: { labelColor: INK, labelFontSize: 11, titleColor: INK, labelLimit: 0, titleLimit: 0, symbolLimit: 0 },
  header: { labelColor: INK, labelLimit: 0, labelFontSize: 12, labelFontWeight: 'bold' },
};

export function chart(description: string, spec: TopLevelSpec): Chart {
  return { description, spec: { ...spec, config: THEME } };
}

const MARKS_OF_A_SPEC = ['mark', 'layer', 'facet', 'repeat', 'concat', 'hconcat', 'vconcat'];

export function isSpec(value: unknown): value is TopLevelSpec {
  if (typeof value !== 'object' || value === null) return false;
  const has = (key: string) => Object.hasOwn(value, key);
  return MARKS_OF_A_SPEC.some(
    (key) => has(key) && (key.endsWith('concat') || ['data', 'encoding', 'spec', '$schema', 'layer'].some(has)),
  );
}

/** A user's spec, whose own configuration wins over the theme. */
export function ownChart(spec: TopLevelSpec): Chart {
  const own = (spec.config ?? {}) as Record<string, object>;
  const merged = Object.entries(THEME).map(([key, part]) => [
    key,
    typeof part === 'object' ? { ...part, ...own[key] } : (own[key] ?? part),
  ]);
  return {
    description: spec.description ?? 'A chart',
    spec: { ...spec, config: { ...own, ...Object.fromEntries(merged) } },
  };
}

/** A title wraps at this width, unless its chart is wider. */
const TITLE_PIXELS = 480;

/** Says what a chart leaves out, as in "7 of 12 components". Undefined if it shows all. */
export function partText(...parts: [shown: number, all: number, what: string][]): string | undefined {
  const texts = parts.flatMap(([shown, all, what]) =>
    shown < all ? `${shown.toLocaleString('en-US')} of ${all.toLocaleString('en-US')} ${what}` : [],
  );
  return texts.join(' and ') || undefined;
}

/** The chart under a line of plain text, if there is one. */
export const captioned = (drawn: Chart, text?: string): Chart =>
  text ? sideBySide(drawn.description, [drawn], 1, text) : drawn;

export const titled = (drawn: Chart, title?: string): Chart =>
  title ? sideBySide(drawn.description, [drawn], 1, title, true) : drawn;

/** Several charts as one. Each keeps its scales, and its parameters get names of their own. */
export function sideBySide(
  description: string,
  charts: readonly Chart[],
  columns: number,
  text?: string,
  isTitle = false,
): Chart {
  const parts = charts.map(({ spec }, at) => {
    const renamed = (key: string, value: unknown) =>
      key === 'labelExpr' ? String(value).replace(/^\w+(?=\[)/, `$&_${at}`) : value;
    const { params = [], ...rest } = JSON.parse(JSON.stringify({ ...spec, config: undefined }, renamed));
    return { rest, params: (params as { name: string }[]).map((one) => ({ ...one, name: `${one.name}_${at}` })) };
  });
  const width = Math.max(
    TITLE_PIXELS,
    ...parts.map(({ rest }) => Number(rest.width) || 0),
    260 * Math.min(columns, charts.length),
  );
  const spec = {
    ...(text && {
      title: {
        text: wrapped(text, width, isTitle ? 15 : 12),
        offset: 12,
        ...(isTitle ? { fontSize: 14 } : { fontWeight: 'normal' }),
      },
    }),
    params: parts.flatMap(({ params }) => params),
    concat: parts.map(({ rest }) => rest),
    columns,
    resolve: { scale: { color: 'independent', shape: 'independent' } },
    config: charts[0].spec.config,
  };
  return { description, spec: spec as TopLevelSpec };
}

/** A label cut to fit, without the control characters that would make an SVG unreadable. */
export function shortened(label: string | number, most = 20): string {
  const text = typeof label === 'number' && !Number.isInteger(label) ? String(Number(label.toPrecision(6))) : label;
  const letters = Array.from(String(text).replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd'));
  if (letters.length <= most) return letters.join('');
  // File names and identifiers often differ only at their ends.
  const tail = Math.floor(most / 3);
  return `${letters.slice(0, most - tail - 1).join('')}…${letters.slice(-tail).join('')}`;
}

/** A d3 format that stays short for numbers of this magnitude. */
export function numberFormat(magnitude: number): string {
  return magnitude === 0 || (magnitude >= 1e-3 && magnitude < 1e6) ? ',.6~r' : '.3~e';
}
