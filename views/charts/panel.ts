// Columns of numbers over one mode, as a Vega-Lite view with its data.
import { CATEGORY_LINES, wrapped } from './names';
import { type Form, type Frame, type Layout, layoutOf, type Series } from './panel-layout';
import { MARKS } from './panel-marks';
import { placeChannel, valueAxis } from './places';

function placeOf({ named, places, along, title, size: { width } }: Layout): object {
  if (named) return named.channel;
  const tickCount = Math.max(3, Math.round(width / (places.type === 'temporal' ? 50 : 60)));
  return placeChannel(places, along, title ? wrapped(title, width + 40, 12) : null, tickCount);
}

function valueOf({ named, size, domain, headings, quantity }: Layout, isLogarithmic = false): object {
  const axis = valueAxis(
    domain,
    headings ? null : quantity,
    named?.isSideways ? size.width / 1.6 : size.height,
    isLogarithmic,
  );
  return {
    field: 'value',
    type: 'quantitative',
    stack: null,
    scale: { domain, nice: false, zero: false, ...(isLogarithmic && { type: 'log' }) },
    axis: { ...axis, labelFlush: headings !== undefined },
  };
}

/** The panels follow one another across the mode's axis, so that they can share it. */
function facetOf(headings: string[][], isSideways = false): object {
  const header = { title: null, labelExpr: CATEGORY_LINES, labelPadding: 4 };
  if (isSideways) return { column: { field: 'header', header } };
  const labelAnchor = headings.some(({ length }) => length > 1) ? 'end' : 'middle';
  return { row: { field: 'header', header: { ...header, labelAngle: 0, labelAlign: 'left', labelAnchor } } };
}

/** A `title` of null leaves the mode's name off its axis, since a heading gives it. */
export function seriesPanel(series: Series, frame: Frame, title?: null): { form: Form; spec: object } {
  const layout = layoutOf(series, frame, title === null);
  const { form, size, named, headings } = layout;
  const { values, layer } = MARKS[form](layout);
  const [place, value] = [placeOf(layout), valueOf(layout, series.isLogarithmic)];
  const view = { ...size, encoding: named?.isSideways ? { x: value, y: place } : { x: place, y: value }, layer };
  const whole = headings ? { facet: facetOf(headings, named?.isSideways), spacing: 14, spec: view } : view;
  return { form, spec: { data: { values }, ...whole } };
}
