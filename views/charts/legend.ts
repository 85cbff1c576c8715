// How the columns of a chart are told apart, and the legend that several panels share.
import { shapeAt } from './groups';
import { textWidth, wrapped } from './names';

/** Okabe and Ito's colours come round again after seven, with another dash and another symbol. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#e69f00', '#cc79a7', '#56b4e9', '#999999'];
const DASHES = [[], [6, 4], [1, 4]];
export const MOST_SERIES = COLOURS.length * DASHES.length;

const [KEY_PIXELS, GAP_PIXELS, LINE_PIXELS, FONT_SIZE] = [27, 14, 14, 12];

export const seriesColour = (style: number): string => COLOURS[style % COLOURS.length];

/** The channels for the field `series`, which counts through `styles`. */
export function seriesChannels(styles: readonly number[]): Record<'color' | 'strokeDash' | 'shape', object> {
  const channel = (of: (style: number) => unknown) => ({
    field: 'series',
    type: 'nominal',
    scale: { domain: [...styles.keys()], range: styles.map(of) },
    legend: null,
  });
  return {
    color: channel(seriesColour),
    strokeDash: channel((style) => DASHES[Math.floor(style / COLOURS.length) % DASHES.length]),
    shape: channel(shapeAt),
  };
}

/** Rows of keys. A key has a line and a symbol only if some panel has. */
export function seriesLegend(
  names: readonly string[],
  styles: readonly number[],
  width: number,
  has: { lines: boolean; points: boolean },
): object {
  let [x, top, bottom] = [0, 0, 0];
  const values = names.map((whole, series) => {
    const name = wrapped(whole, width - KEY_PIXELS, FONT_SIZE);
    const room = KEY_PIXELS + Math.max(...name.map((line) => textWidth(line, FONT_SIZE)));
    if (x > 0 && x + room > width) [x, top] = [0, bottom];
    const left = x;
    [x, bottom] = [x + room + GAP_PIXELS, Math.max(bottom, top + LINE_PIXELS * name.length + 3)];
    return { series, name: name.join('\n'), left, middle: left + 11, right: left + 22, y: top + 8 };
  });
  const pixels = (field: string) => ({ field, type: 'quantitative', scale: null, axis: null });
  const { color, strokeDash, shape } = seriesChannels(styles);
  const y = pixels('y');
  const stroke = {
    mark: { type: 'rule', ...(has.lines ? { strokeWidth: 2, strokeCap: 'round' } : { strokeWidth: 9 }) },
    encoding: { x: pixels('left'), x2: { field: 'right' }, y, color, ...(has.lines && { strokeDash }) },
  };
  const symbol = {
    mark: { type: 'point', filled: true, opacity: 1, size: 50 },
    encoding: { x: pixels('middle'), y, color, shape },
  };
  const text = {
    mark: { type: 'text', align: 'left', dx: 5, fontSize: FONT_SIZE, lineBreak: '\n' },
    encoding: { x: pixels('right'), y, text: { field: 'name' } },
  };
  return {
    width,
    height: bottom,
    data: { values },
    layer: [...(has.lines || !has.points ? [stroke] : []), ...(has.points ? [symbol] : []), text],
  };
}
