import type { CPModel } from '../../engine';
import { ACCENT, type Chart, chart, NEGATIVE, numberFormat, shortened } from './chart';
import { GROUP_COLOURS, groupsOf } from './groups';
import { axisOf, BY_INDEX, orderOf, placeChannel } from './places';
import { outlineIndices, strongestIndices } from './thinning';

const MOST_BARS = 40;
const MOST_WEIGHTS = 100;
const LINE_STRETCHES = 100;
/** For the whole grid, since a point takes ten times the bytes of a corner in a line. */
const POINT_STRETCHES = 1600;
const ROW_PIXELS = 52;

export type WithFactors = Pick<
  CPModel,
  'shape' | 'modeNames' | 'labels' | 'annotations' | 'factors' | 'componentNames'
>;

export function componentName({ componentNames }: Pick<WithFactors, 'componentNames'>, component: number): string {
  return componentNames?.[component] ?? `component ${component}`;
}

export const loadingOf = ({ factors }: WithFactors, mode: number) => {
  const { data, shape } = factors[mode];
  return (index: number, component: number) => (component < shape[1] ? data[index * shape[1] + component] : NaN);
};

export function weightsChart({ weights }: CPModel): Chart {
  const values = Array.from(weights.subarray(0, MOST_WEIGHTS), (weight, component) => ({ component, weight }));
  const step = Math.ceil(values.length / 12);
  const subtitle = values.length < weights.length ? `the first ${values.length} of ${weights.length}` : undefined;
  return chart('The weight of each component', {
    title: { text: 'Weights', subtitle },
    width: Math.min(300, Math.max(90, 30 * values.length)),
    height: 110,
    data: { values },
    mark: { type: 'bar', tooltip: true },
    encoding: {
      x: {
        field: 'component',
        type: 'ordinal',
        axis: { labelAngle: 0, values: [...values.keys()].filter((component) => component % step === 0) },
      },
      y: {
        field: 'weight',
        type: 'quantitative',
        axis: { title: null, tickCount: 4, grid: true, format: numberFormat(weights[0]) },
      },
    },
  });
}

/** One column of the grid of components by modes: a row for each component, all on one scale. */
export function factorChart(model: WithFactors, mode: number, components: readonly number[]): Chart {
  const size = model.shape[mode];
  const labels = model.labels[mode];
  const { data, shape } = model.factors[mode];
  const loading = (index: number, component: number) => data[index * shape[1] + component];
  const labelOf = (index: number) => labels?.[index] ?? index;
  const groups = groupsOf(model, mode);
  // A line has one colour.
  const joined = groups ? undefined : orderOf(model, mode, shape[1], loading);
  // Cases that are too many for bars are points, unless they have names, of which the strongest say more.
  const hasPoints = !joined && size > MOST_BARS && (!labels || groups !== undefined || axisOf(labels) !== undefined);
  const order = joined ?? (hasPoints ? ((labels && axisOf(labels)) ?? BY_INDEX) : undefined);
  const bars = order
    ? []
    : strongestIndices(size, MOST_BARS, (index) =>
        components.reduce((most, component) => Math.max(most, Math.abs(loading(index, component))), 0),
      );
  const panels = components.length * Math.min(model.shape.length, 8);
  const stretches = Math.min(LINE_STRETCHES, hasPoints ? Math.ceil(POINT_STRETCHES / panels) : Infinity);
  const values = components.flatMap((component) =>
    (order ? outlineIndices(size, stretches, (index) => loading(index, component)) : bars).map((index, bar) => ({
      component,
      place: order ? order.at(index) : bar,
      label: labelOf(index),
      ...(groups && { group: shortened(groups.of[index]) }),
      loading: loading(index, component),
    })),
  );
  const texts = bars.map((index) => shortened(labelOf(index)));
  const width = order ? 170 : Math.max(60, bars.length * (bars.length > 20 ? 11 : 16));
  const fitFlat = texts.every((text) => 7 * (text.length + 1) * texts.length <= width);
  const name = shortened(model.modeNames[mode], 28);
  const byGroup = groups && {
    field: 'group',
    sort: null,
    scale: { range: GROUP_COLOURS },
    legend: { title: shortened(groups.name, 28), orient: 'bottom' as const, columns: 4 },
  };
  const shared = {
    ...(byGroup && { color: byGroup }),
    y: {
      field: 'loading',
      type: 'quantitative' as const,
      axis: {
        title: null,
        tickCount: 2,
        grid: true,
        domain: false,
        ticks: false,
        labelPadding: 4,
        labelFlush: true,
        format: '.3~g',
      },
    },
    tooltip: [{ field: 'label' }, { field: 'loading', type: 'quantitative' as const, format: '.4~g' }],
  };
  const isThinned = hasPoints && values.length < size * components.length;
  const shown = order ? isThinned && 'highs and lows' : bars.length < size && `${bars.length} strongest`;
  return chart(`Loadings of each component on ${name}`, {
    title: shown ? `${name}: the ${shown} of ${size}` : name,
    params: [
      { name: 'labels', value: texts },
      {
        name: 'names',
        value: Object.fromEntries(components.map((at) => [at, shortened(model.componentNames?.[at] ?? `#${at}`, 14)])),
      },
    ],
    data: { values },
    facet: {
      row: {
        field: 'component',
        sort: [...components],
        header: { title: null, labelAngle: 0, labelAlign: 'left', labelPadding: 4, labelExpr: 'names[datum.value]' },
      },
    },
    spacing: 14,
    bounds: 'flush',
    spec: {
      width,
      height: ROW_PIXELS,
      mark: hasPoints
        ? { type: 'circle', size: 16, opacity: 0.9 }
        : order
          ? { type: 'line', strokeWidth: size > 2 * LINE_STRETCHES ? 1 : 1.75, strokeJoin: 'round' }
          : 'bar',
      encoding: order
        ? { ...shared, x: placeChannel(order, null, 4) }
        : {
            ...shared,
            x: {
              field: 'place',
              type: 'ordinal',
              axis: { title: null, labelExpr: 'labels[datum.value]', labelAngle: fitFlat ? 0 : -90, labelFontSize: 10 },
            },
            color: byGroup ?? { condition: { test: 'datum.loading < 0', value: NEGATIVE }, value: ACCENT },
          },
    },
  });
}
