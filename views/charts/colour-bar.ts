// The key beside a picture. Vega's legend can show neither contour levels nor that values lie beyond its ends.
import { INK } from './chart';
import { type ColourScale, finiteRange, painter, roundLevels, shareOn } from './colours';
import { textWidth } from './names';

const BAR = { offset: 10, width: 10, tip: 8, tick: 3, longest: 220, shortest: 60 };
const TICK_PIXELS = 15;

/** A contour is dark on a light colour, and light on a dark one. */
export function contourColour(scale: ColourScale, level: number): string {
  const [red, green, blue] = painter(scale)(level);
  return 0.3 * red + 0.6 * green + 0.1 * blue > 105 ? '#111111' : '#ffffff';
}

/** With as many digits as tell the levels apart. */
function levelTexts(levels: readonly number[]): string[] {
  const largest = Math.max(...levels.map(Math.abs));
  const isPlain = (size: number) => size >= 1e-4 && size < 1e6;
  const plainly = isPlain(largest) && levels.every((level) => level === 0 || Math.abs(level) >= 1e-6);
  return levels.map((level) =>
    (plainly || level === 0
      ? level.toLocaleString('en-US', { maximumSignificantDigits: 15 })
      : level.toExponential().replace('+', '')
    ).replace(/^-/, '−'),
  );
}

/** The most room that the bar takes beside a picture. */
export function barPixels(scale: ColourScale): number {
  const widths = levelTexts(roundLevels(scale, 8)).map((text) => textWidth(text));
  return Math.ceil(BAR.offset + BAR.width + BAR.tick + 4 + Math.max(20, ...widths));
}

const inPixels = (...names: string[]) => Object.fromEntries(names.map((name) => [name, { expr: `datum.${name}` }]));

interface Beside {
  width: number;
  height: number;
  /** Those of the picture's contours. */
  levels?: readonly number[];
  units?: string;
}

/** Layers for the right side of a picture of these values. An end is pointed if some lie beyond it. */
export function colourBar(scale: ColourScale, values: ArrayLike<number>, beside: Beside): object[] {
  const { width, height, levels = [], units } = beside;
  const [low, high] = finiteRange([values]) ?? scale.domain;
  const rounding = 1e-9 * scale.domain[1] - 1e-9 * scale.domain[0];
  const [isUnder, isOver] = [low < scale.domain[0] - rounding, high > scale.domain[1] + rounding];
  const length = Math.max(BAR.shortest, Math.min(BAR.longest, height));
  const [left, right] = [width + BAR.offset, width + BAR.offset + BAR.width];
  const top = Math.max(0, (height - length) / 2);
  const share = shareOn(scale);
  const yOf = (value: number) => top + length * (1 - share(value));

  const round = roundLevels(scale, Math.max(2.5, Math.min(6, length / 30)));
  const fit = (ticks: readonly number[]) =>
    ticks.every((tick, at) => !at || yOf(ticks[at - 1]) - yOf(tick) >= TICK_PIXELS);
  const ends = scale.domain.map((end) => Number(end.toPrecision(3)));
  const ticks = round.length > 1 ? round : ([roundLevels(scale, 5)].find((own) => own.length > 1 && fit(own)) ?? ends);
  const texts = levelTexts(ticks);
  const stops = scale.stops.map((color, at) => ({ offset: at / (scale.stops.length - 1), color }));
  const tip = (y: number, rise: number, fill: string) => ({
    data: { values: [{}] },
    mark: {
      type: 'point',
      x: left,
      y,
      shape: `M0,0H${BAR.width}L${BAR.width / 2},${rise}Z`,
      size: 4,
      filled: true,
      fill,
      opacity: 1,
    },
  });
  const lines = [
    ...ticks.map((tick) => ({ x: right, x2: right + BAR.tick, y: yOf(tick), color: INK })),
    ...levels.map((level) => ({ x: left, x2: right, y: yOf(level), color: contourColour(scale, level) })),
  ];
  const pastTexts = right + BAR.tick + 8 + Math.max(...texts.map((text) => textWidth(text)));
  return [
    {
      data: { values: [{}] },
      mark: {
        type: 'rect',
        ...{ x: left, x2: right, y: top, y2: top + length },
        fill: { gradient: 'linear', x1: 0, x2: 0, y1: 1, y2: 0, stops },
      },
    },
    ...(isOver ? [tip(top, -BAR.tip, scale.stops.at(-1)!)] : []),
    ...(isUnder ? [tip(top + length, BAR.tip, scale.stops[0])] : []),
    {
      data: { values: lines.map(({ y, ...line }) => ({ ...line, y: y - 0.4, y2: y + 0.4 })) },
      mark: { type: 'rect', ...inPixels('x', 'x2', 'y', 'y2', 'color'), opacity: 0.7 },
    },
    {
      data: { values: ticks.map((tick, at) => ({ y: yOf(tick), text: texts[at] })) },
      mark: { type: 'text', x: right + BAR.tick + 2, ...inPixels('y', 'text'), align: 'left' },
    },
    ...(units
      ? [
          {
            data: { values: [{ text: units }] },
            mark: { type: 'text', x: pastTexts + 4, y: top + length / 2, angle: -90, ...inPixels('text') },
          },
        ]
      : []),
  ];
}
