// Points by two of their values.
import { ACCENT } from './chart';
import { dotPicture, markStyle, MOST_MARKS, pictureDatum, pictureLayers, type Size } from './dots';
import type { GroupStyle } from './groups';
import { shareOf, spanOf, valueAxis } from './places';
import { nameLayers } from './point-names';

interface Side {
  title: string;
  valueAt(index: number): number;
  hasZero?: boolean;
  format?: string;
}

interface Scatter {
  count: number;
  x: Side;
  y: Side;
  labelAt(index: number): string;
  /** The points to name, the most important first. */
  named: readonly number[];
  style?: GroupStyle;
}

/** A Vega-Lite view with its data, and how many of the names found no room. */
export function scatterPanel(
  { count, x, y, labelAt, named, style }: Scatter,
  size: Size,
): { spec: object; unnamed: number } {
  const [across, up] = [x, y].map(({ valueAt, hasZero }) =>
    spanOf(count + Number(hasZero ?? 0), (index) => (index < count ? valueAt(index) : 0), 0.06),
  );
  const xAt = (index: number) => shareOf(across, x.valueAt(index));
  const yAt = (index: number) => shareOf(up, y.valueAt(index));
  const channel = (field: string, { title, format }: Side, domain: typeof across, pixels: number) => ({
    field,
    type: 'quantitative',
    scale: { domain, nice: false, zero: false },
    axis: { ...valueAxis(domain, title, field === 'x' ? pixels / 1.4 : pixels), ...(format && { format }) },
  });
  const isPainted = count > MOST_MARKS;
  const colourAt = style?.colourAt ?? (() => ACCENT);
  const datum = (index: number) => ({ label: labelAt(index), x: x.valueAt(index), y: y.valueAt(index) });
  const values = isPainted
    ? [pictureDatum(dotPicture({ count, xAt, yAt, colourAt }, size), { x: across, y: up })]
    : Array.from({ length: count }, (_, index) => ({ ...datum(index), ...style?.fieldsAt(index) }));
  const tooltip = [
    { field: 'label' },
    ...(['x', 'y'] as const).map((field) => ({ field, type: 'quantitative', format: '.4~g' })),
    ...(values.some((one) => 'group' in one) ? [{ field: 'group' }] : []),
  ];
  const points = {
    mark: { type: 'point', filled: true, ...markStyle(count, size) },
    encoding: { color: style?.color, ...(!isPainted && { shape: style?.shape }), tooltip },
  };
  const spots = named.map((index) => ({
    x: xAt(index) * size.width,
    y: (1 - yAt(index)) * size.height,
    text: labelAt(index),
    datum: datum(index),
  }));
  const { layers, unnamed } = nameLayers(spots, size, 'x', 'y');
  const spec = {
    ...size,
    data: { values },
    encoding: { x: channel('x', x, across, size.width), y: channel('y', y, up, size.height) },
    layer: [...(isPainted ? pictureLayers(points, 'x', 'y') : [points]), ...layers],
  };
  return { spec, unnamed };
}
