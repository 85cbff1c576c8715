// Names beside their points.
import type { Size } from './dots';
import { textWidth, wrapped } from './names';

/** A point in pixels from the top left corner, and its `datum` for the chart's own channels. */
interface Spot {
  x: number;
  y: number;
  text: string;
  datum: object;
}

type Box = [left: number, top: number, right: number, bottom: number];

const [FONT_SIZE, LINE_PIXELS, NAME_PIXELS, GAP] = [10, 12, 190, 6];
/** How far from its point a name may stand. Beyond the first, a line leads to it. */
const REACHES = [GAP, 18, 32, 48];
const DIRECTIONS = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]]; // prettier-ignore

const overlap = (a: Box, b: Box) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

/** Each name takes the nearest place that is free of the axes, of the other names and of their points. */
function placedNames(points: Spot[], size: Size) {
  const taken = points.map(({ x, y }): Box => [x - 4, y - 4, x + 4, y + 4]);
  return points.flatMap(({ x, y, text, datum }) => {
    const lines = wrapped(text, NAME_PIXELS, FONT_SIZE);
    const [width, height] = [Math.max(...lines.map((line) => textWidth(line, FONT_SIZE))), LINE_PIXELS * lines.length];
    for (const reach of REACHES) {
      for (const [right, down] of DIRECTIONS) {
        const [left, top] = [
          x + right * reach + ((right - 1) * width) / 2,
          y + down * reach + ((down - 1) * height) / 2,
        ];
        const box: Box = [left, top, left + width, top + height];
        const isInside = left >= 1 && top >= -GAP && box[2] <= size.width + 40 && box[3] <= size.height;
        if (!isInside || taken.some((other) => overlap(box, other))) continue;
        taken.push(box);
        const align = ['right', 'center', 'left'][right + 1];
        const [dx, dy] = [right * reach, top - y + LINE_PIXELS / 2];
        return {
          ...datum,
          name: lines.join('\n'),
          align,
          dx,
          dy,
          lead: reach > GAP && [dx - right, down * (reach - 1)],
        };
      }
    }
    return [];
  });
}

/** The layers for a chart whose x and y have these fields, and how many names found no room. */
export function nameLayers(spots: Spot[], size: Size, x: string, y: string): { layers: object[]; unnamed: number } {
  const names = placedNames(spots, size);
  const own = (field: string) => ({ expr: `datum.${field}` });
  const leads = {
    data: { values: names.filter(({ lead }) => lead) },
    mark: { type: 'rule', color: 'gray', strokeWidth: 0.5, x2Offset: own('lead[0]'), y2Offset: own('lead[1]') },
    encoding: { x2: { field: x }, y2: { field: y } },
  };
  const texts = {
    data: { values: names },
    mark: { type: 'text', fontSize: FONT_SIZE, lineBreak: '\n', align: own('align'), dx: own('dx'), dy: own('dy') },
    encoding: { text: { field: 'name' } },
  };
  return { layers: names.length > 0 ? [leads, texts] : [], unnamed: spots.length - names.length };
}
