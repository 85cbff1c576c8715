// The colour and the symbol of each group. They follow from the whole annotation, so every chart gives the same.
import type { Label, Model } from '../../engine';
import { painter } from './colours';
import { CATEGORY_LINES, category, plain, textWidth, wrapped } from './names';

/** Okabe and Ito's colours, which colour-blind readers can tell apart, with a violet for their black. */
const FIRST_COLOURS = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#d55e00', '#c9bd1f', '#7f5fc9'];
const FURTHER_COLOURS =
  '#8c613c #44c2b1 #b2284b #7fae3a #f28ea0 #4f6d7a #b8935a #a83fb0 #9db0f0 #5c7a1e #ff8552 #3c4fd0';
const COLOURS = [...FIRST_COLOURS, ...FURTHER_COLOURS.split(' ')];
const OF_THE_REST = '#999999';
/** Viridis, without the ends that vanish on a dark or a light page. */
const LEVELS = ['#46327e', '#365c8d', '#277f8e', '#1fa187', '#4ac16d', '#a0da39', '#e5d91c'];
const SHAPES = 'circle square triangle-up diamond triangle-down cross triangle-right triangle-left'.split(' ');
const NAME_PIXELS = 200;

export const shapeAt = (at: number): string => SHAPES[at % SHAPES.length];

export interface Groups {
  name: string;
  /** One for each index of the mode. */
  of: readonly Label[];
}

/** The first annotation of a mode that sorts its indices into a few groups. */
export function groupsOf({ annotations }: Pick<Model, 'annotations'>, mode: number): Groups | undefined {
  for (const [name, of] of Object.entries(annotations?.[mode] ?? {})) {
    const count = new Set(of).size;
    if (count > 1 && count < of.length && count <= FIRST_COLOURS.length) return { name, of };
  }
  return undefined;
}

export interface GroupStyle {
  /** What the channels read from the datum of an index. */
  fieldsAt(index: number): object;
  colourAt(index: number): string;
  color: object;
  shape?: object;
}

function byLevel({ of }: Groups, numbers: number[], legend: object): GroupStyle {
  const domain: [number, number] = [numbers[0], numbers.at(-1)!];
  const paint = painter({ domain, stops: LEVELS });
  const hex = (part: number) => Math.round(part).toString(16).padStart(2, '0');
  return {
    fieldsAt: (index) => ({
      group: plain(of[index]),
      ...(typeof of[index] === 'number' ? { level: of[index] } : { level: domain[0], isUnknown: true }),
    }),
    colourAt: (index) =>
      typeof of[index] === 'number' ? `#${paint(of[index]).slice(0, 3).map(hex).join('')}` : OF_THE_REST,
    color: {
      condition: { test: 'datum.isUnknown', value: OF_THE_REST },
      field: 'level',
      type: 'quantitative',
      scale: { domain, range: LEVELS, interpolate: 'rgb', nice: false },
      legend: {
        ...legend,
        format: '.6~g',
        tickCount: 4,
        gradientThickness: 10,
        gradientLength: 160,
        gradientOpacity: 1,
      },
    },
  };
}

/** Of more groups than colours, the smallest share a grey. */
function byKind({ of }: Groups, sizes: Map<Label, number>, kinds: Label[], legend: object, width?: number): GroupStyle {
  const largest = new Set(kinds.toSorted((a, b) => sizes.get(b)! - sizes.get(a)!).slice(0, COLOURS.length));
  const own = kinds.filter((kind) => largest.has(kind));
  const rest = kinds.length - own.length;
  const names = [...own.map((kind) => plain(kind, 12) || '(blank)'), ...(rest ? [`${rest} more`] : [])];
  const lines = names.map((name) => wrapped(name, NAME_PIXELS));
  const domain = lines.map((text, at) => category(at, text));
  const places = new Map(own.map((kind, at) => [kind, at]));
  const placeOf = (index: number) => places.get(of[index]) ?? own.length;
  const colourOf = (at: number) => COLOURS[at] ?? OF_THE_REST;
  const entryPixels = 28 + Math.max(...lines.flat().map((line) => textWidth(line)));
  const columns = width ? Math.max(1, Math.floor(width / entryPixels)) : Math.ceil(names.length / 16);
  const channel = (styleOf: (at: number) => string) => ({
    field: 'kind',
    type: 'nominal',
    scale: { domain, range: domain.map((_, at) => styleOf(at)) },
    legend: { ...legend, columns, labelExpr: CATEGORY_LINES, symbolOpacity: 1, symbolSize: 60 },
  });
  return {
    fieldsAt: (index) => ({ group: plain(of[index]), kind: domain[placeOf(index)] }),
    colourAt: (index) => colourOf(placeOf(index)),
    color: channel(colourOf),
    shape: channel(shapeAt),
  };
}

/** Kinds differ in colour and symbol, and many numbers lie on a scale. With a `width`, the legend goes below. */
export function groupStyle(groups: Groups, width?: number): GroupStyle {
  const sizes = new Map<Label, number>();
  for (const kind of groups.of) sizes.set(kind, (sizes.get(kind) ?? 0) + 1);
  const numbers = [...sizes.keys()].filter((kind) => typeof kind === 'number').sort((a, b) => a - b);
  const words = [...sizes.keys()].filter((kind) => typeof kind !== 'number');
  // Among measurements, one word such as "NA" stands for those that are missing.
  const isMeasured = numbers.length > FIRST_COLOURS.length && words.length <= 1;
  const unknown = isMeasured && words.length > 0 ? ` (grey: ${words[0] || 'blank'})` : '';
  const title = wrapped(groups.name + unknown, width ?? NAME_PIXELS);
  const legend = { title, ...(width && { orient: 'bottom', offset: 8 }) };
  return isMeasured ? byLevel(groups, numbers, legend) : byKind(groups, sizes, [...numbers, ...words], legend, width);
}
