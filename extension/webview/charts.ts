// The notebook's charts are small and still. These fit them to the page and make them answer the pointer.
import type { TopLevelSpec } from 'vega-lite';
import type { HistoryEntry } from '../../engine';
import { type Chart, convergenceChart } from '../../views/charts';
import { ACCENT, NEGATIVE } from '../../views/charts/chart';
import { errorCurve } from '../../views/charts/convergence';

const MOST_BAR_PIXELS = 56;
const AXIS_PIXELS = 60;
const LETTER_PIXELS = 6.5;

/** The parts of a single chart's spec that are changed here. */
interface Unit {
  mark: string | { type: string };
  encoding: { x: { axis: object }; y: { axis: object }; tooltip?: object[]; color?: object };
  params?: { value: string[] }[];
}

/** A line has one tooltip for its whole length, so a point follows the pointer along it. */
function withNearestPoint({ mark, encoding, ...rest }: Unit): object {
  const { tooltip, ...shared } = encoding;
  const select = { type: 'point', on: 'pointerover', clear: 'pointerout', nearest: true };
  const opacity = { condition: { param: 'hover', empty: false, value: 1 }, value: 0 };
  return {
    ...rest,
    encoding: shared,
    layer: [
      { mark: { ...(mark as object), tooltip: false } },
      {
        mark: { type: 'circle', size: 60 },
        params: [{ name: 'hover', select: { ...select, ...(!shared.color && { encodings: ['x'] }) } }],
        encoding: { opacity, tooltip },
      },
    ],
  };
}

function sized(description: string, spec: object, width: number, height: number): Chart {
  const size = { width, height, padding: 4, autosize: { type: 'fit-x', contains: 'padding' } };
  return { description, spec: { ...spec, ...size, title: undefined } as TopLevelSpec };
}

/** `chart` is a `factorChart` of one component. */
export function loadingsChart({ description, spec }: Chart, width: number): Chart {
  const { data, params, config, spec: row } = spec as unknown as Unit & { data: object; config: object; spec: Unit };
  const y = { ...row.encoding.y, axis: { ...row.encoding.y.axis, tickCount: 4, format: '.4~r' } };
  const unit = { ...row, data, params, config, encoding: { ...row.encoding, y } };
  const line = { type: 'line', strokeWidth: 1.75, strokeJoin: 'round' };
  if (typeof row.mark === 'object' && row.mark.type === 'circle')
    return sized(description, { ...unit, mark: { type: 'circle', size: 40 } }, width, 150);
  if (row.mark !== 'bar') return sized(description, withNearestPoint({ ...unit, mark: line }), width, 150);
  const labels = params![0].value;
  const pitch = Math.min(MOST_BAR_PIXELS, (width - AXIS_PIXELS) / labels.length);
  const fitFlat = labels.every((label) => LETTER_PIXELS * (label.length + 0.5) <= pitch);
  const labelFontSize = Math.max(8, Math.min(11, Math.floor(pitch - 1)));
  const axis = { ...row.encoding.x.axis, labelAngle: fitFlat ? 0 : -90, labelFontSize, labelOverlap: pitch < 8 };
  const x = { ...row.encoding.x, axis };
  return sized(description, { ...unit, encoding: { ...unit.encoding, x } }, AXIS_PIXELS + pitch * labels.length, 150);
}

/** One curve for each run, the first in the accent colour. */
export function runsChart(histories: (readonly HistoryEntry[])[], width: number): Chart {
  const { description, spec } = convergenceChart(histories.flat());
  const unit = spec as unknown as Unit;
  const values = histories.flatMap((history, run) => errorCurve(history).points.map((point) => ({ ...point, run })));
  const encoding = {
    ...unit.encoding,
    ...(histories.length > 1 && {
      color: { field: 'run', type: 'nominal', scale: { domain: [0, 1], range: [ACCENT, NEGATIVE] }, legend: null },
    }),
    tooltip: [{ field: 'sweep' }, { field: 'error', type: 'quantitative', format: '.6~g' }],
  };
  return sized(description, withNearestPoint({ ...unit, encoding, ...{ data: { values } } }), width, 220);
}
