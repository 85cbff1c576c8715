import { type Chart, chart, numberFormat, shortened } from './chart';
import { type ColourScale, painter, scaleFor } from './colours';
import { pngUrl } from './png';

export interface GridAxis {
  title: string;
  /** One for each row, or column. */
  labels: readonly (string | number)[];
}

export interface Grid {
  rows: GridAxis;
  columns: GridAxis;
  /** Row by row. In colour, each cell holds red, green and blue from 0 to 255. */
  values: ArrayLike<number>;
  inColour?: boolean;
}

export interface HeatMapOptions {
  title?: string;
  subtitle?: string;
  scale?: ColourScale;
  /** Channels with scales of their own, in place of a label for each cell. */
  axes?: { x: object; y: object };
  width?: number;
  height?: number;
}

const LINE_PIXELS = 13;
const LETTER_PIXELS = 7;
const ROUND_STEPS = [1, 2, 5, 10, 20, 25, 50, 100];

function pictureOf({ rows, columns, values, inColour }: Grid, scale: ColourScale): string {
  const paint = painter(scale);
  const pixels = new Uint8ClampedArray(4 * rows.labels.length * columns.labels.length).fill(255);
  for (let cell = 0; 4 * cell < pixels.length; cell++) {
    pixels.set(inColour ? [0, 1, 2].map((channel) => values[3 * cell + channel]) : paint(values[cell]), 4 * cell);
  }
  return pngUrl(columns.labels.length, rows.labels.length, pixels);
}

/** Labels as many cells as fit. The texts reach the axis as a parameter, never as part of an expression. */
function axisOf(field: 'row' | 'column', { title, labels }: GridAxis, pixels: number) {
  const texts = labels.map((label) => shortened(label, 14));
  const numeric = labels.every((label) => typeof label === 'number');
  const flatPixels = LETTER_PIXELS * (Math.max(...texts.map((text) => text.length)) + 1);
  const turned = field === 'column' && !numeric && flatPixels * labels.length > pixels;
  const room = field === 'column' && !turned ? flatPixels + (numeric ? 10 : 0) : LINE_PIXELS * (numeric ? 2 : 1);
  const least = Math.ceil((labels.length * room) / pixels);
  const step = numeric ? (ROUND_STEPS.find((round) => round >= least) ?? least) : least;
  const values = labels.flatMap((_, at) => (at % step === 0 ? [at + 0.5] : []));
  return {
    parameter: { name: `${field}Labels`, value: texts },
    channel: {
      field,
      type: 'quantitative' as const,
      scale: { domain: [0, labels.length], nice: false, reverse: field === 'row' },
      axis: {
        title: shortened(title, 32),
        values,
        labelExpr: `${field}Labels[floor(datum.value)]`,
        labelAngle: turned ? -90 : 0,
        labelOverlap: false,
        labelFlush: false,
        domain: false,
      },
    },
  };
}

/** The cells are one embedded PNG, since a mark for each would take a hundred times the bytes. */
export function heatMap(grid: Grid, options: HeatMapOptions = {}): Chart {
  const { title, subtitle, axes, scale = scaleFor(grid.values), width = 220, height = 160 } = options;
  const [x, y] = [axisOf('column', grid.columns, width), axisOf('row', grid.rows, height)];
  // The top left corner.
  const ends = (axes ? [axes.y, axes.x] : []).map(
    (channel) => (channel as { scale: { domain: number[]; reverse: boolean } }).scale,
  );
  const corner = axes
    ? { row: ends[0].domain[ends[0].reverse ? 0 : 1], column: ends[1].domain[0] }
    : { row: 0, column: 0 };
  const legendLayer = {
    data: { values: scale.domain.map((value) => ({ ...corner, value })) },
    mark: { type: 'point' as const, size: 0 },
    encoding: {
      color: {
        field: 'value',
        type: 'quantitative' as const,
        scale: {
          domain: scale.domain,
          range: scale.stops,
          interpolate: 'rgb' as const,
          nice: false,
          ...(scale.isLogarithmic && { type: 'log' as const }),
        },
        legend: {
          title: null,
          gradientLength: Math.max(60, Math.min(height, 160)),
          gradientThickness: 8,
          gradientOpacity: 1,
          offset: 8,
          tickCount: 4,
          format: numberFormat(Math.max(...scale.domain.map(Math.abs))),
        },
      },
    },
  };
  return chart(`${title ?? 'Picture'}: ${shortened(grid.rows.title)} by ${shortened(grid.columns.title)}`, {
    ...(title && { title: { text: shortened(title, 40), subtitle } }),
    width,
    height,
    params: [x.parameter, y.parameter],
    encoding: axes
      ? { x: { ...axes.x, field: 'column' }, y: { ...axes.y, field: 'row' } }
      : { x: x.channel, y: y.channel },
    layer: [
      {
        data: { values: [{ ...corner, url: pictureOf(grid, scale) }] },
        mark: { type: 'image', width, height, align: 'left', baseline: 'top', aspect: false, smooth: false },
        encoding: { url: { field: 'url' } },
      },
      ...(grid.inColour ? [] : [legendLayer]),
    ],
  });
}
