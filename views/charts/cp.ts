import type { TopLevelSpec } from 'vega-lite';
import type { CPModel } from '../../engine';
import { type Chart, chart, numberFormat, partText } from './chart';
import { groupsOf } from './groups';
import { MOST_SERIES } from './legend';
import { namedAxis } from './named-axis';
import { plain, tickTexts, wrapped } from './names';
import { seriesPanel } from './panel';
import type { Series } from './panel-layout';
import { MOST_NAMED, orderOf, placesOf } from './places';
import { strongestIndices } from './thinning';

const MOST_WEIGHTS = 100;
const MOST_STRONGEST = 20;
const ROW = { width: 170, height: 56, isApart: true };

export type WithFactors = Pick<
  CPModel,
  'shape' | 'modeNames' | 'labels' | 'annotations' | 'factors' | 'componentNames' | 'report'
>;

export function componentName({ componentNames }: Pick<WithFactors, 'componentNames'>, component: number): string {
  return componentNames?.[component] ?? `component ${component}`;
}

export function loadingOf({ factors }: WithFactors, mode: number): (index: number, component: number) => number {
  const { data, shape } = factors[mode];
  return (index, component) => (component < shape[1] ? data[index * shape[1] + component] : NaN);
}

export function weightsChart({ weights, componentNames }: CPModel): Chart {
  const shown = Array.from(weights.subarray(0, MOST_WEIGHTS));
  const frame = { width: Math.min(300, Math.max(90, 30 * shown.length)), height: 110 };
  const names = tickTexts(shown.length, componentNames ?? null);
  const { places, channel, isSideways, size } = namedAxis(names, 'component', frame, 1, !componentNames);
  const axis = { tickCount: 4, grid: true, format: numberFormat(weights[0]) };
  const weight = { field: 'weight', type: 'quantitative', axis };
  return chart('The weight of each component', {
    title: { text: 'Weights', subtitle: partText([shown.length, weights.length, 'components']) },
    ...size,
    data: { values: shown.map((weight, at) => ({ place: places[at], component: names[at], weight })) },
    mark: 'bar',
    encoding: {
      ...(isSideways ? { x: { ...weight, axis: { ...axis, tickCount: 2 } }, y: channel } : { x: channel, y: weight }),
      tooltip: [{ field: 'component' }, { field: 'weight', type: 'quantitative' }],
    },
  } as TopLevelSpec);
}

/** The indices at which nothing was observed. Their loadings are 0 only for want of data, and would draw false dips. */
function unobservedIn({ report, factors }: WithFactors, mode: number): Set<number> {
  const {
    data,
    shape: [, columns],
  } = factors[mode];
  const isZero = (index: number) => data.subarray(index * columns, (index + 1) * columns).every((value) => value === 0);
  return new Set(report.undeterminedSlices?.[mode]?.filter(isZero));
}

/** Some components' loadings on a mode. The whole factor decides whether it is an axis, so all its charts agree. */
export function loadingSeries(model: WithFactors, mode: number, components: readonly number[]): Series {
  const [loading, unobserved] = [loadingOf(model, mode), unobservedIn(model, mode)];
  return {
    modes: model,
    mode,
    names: components.map((component) => componentName(model, component)),
    styles: components.every((component) => component < MOST_SERIES) ? components : undefined,
    quantity: 'loading',
    valueAt: (index, at) => (unobserved.has(index) ? NaN : loading(index, components[at])),
    note: unobserved.size > 0 ? `${unobserved.size.toLocaleString('en-US')} without data left out` : undefined,
    order: orderOf(model, mode, model.factors[mode].shape[1], loading) ?? null,
    groups: groupsOf(model, mode),
  };
}

function apart(model: WithFactors, mode: number, components: readonly number[], indices?: number[]): Chart {
  const names = components.map((at) => model.componentNames?.[at] ?? `#${at}`);
  const { spec } = seriesPanel({ ...loadingSeries(model, mode, components), names, indices }, ROW, null);
  const part = indices ? `: the ${indices.length} strongest of ${model.shape[mode].toLocaleString('en-US')}` : '';
  const name = plain(model.modeNames[mode]) + part;
  const title = wrapped(name, ROW.width + (indices ? 200 : 70), 13);
  return chart(`Loadings of each component on ${name}`, { title, ...spec } as TopLevelSpec);
}

/** One column of the grid of components by modes: a row for each component, all on one scale. */
export const factorChart = (model: WithFactors, mode: number, components: readonly number[]): Chart =>
  apart(model, mode, components);

/** Where a mode has too many names for `factorChart` to write, those that weigh most in each component. */
function strongestChart(model: WithFactors, mode: number, components: readonly number[]): Chart | undefined {
  const [size, labels, loading] = [model.shape[mode], model.labels[mode], loadingOf(model, mode)];
  if (size <= MOST_NAMED || !labels || placesOf(labels)) return undefined;
  const each = Math.max(1, Math.floor(MOST_STRONGEST / components.length));
  const indices = components.flatMap((component) => {
    const strength = (index: number) => Math.abs(loading(index, component));
    return strongestIndices(size, each, strength).sort((a, b) => strength(b) - strength(a));
  });
  return apart(model, mode, components, [...new Set(indices)].slice(0, MOST_NAMED));
}

/** The grid of components by modes. A Tucker model's mode may lack some of the components. */
export function loadingCharts(model: WithFactors, modes: readonly number[], components: readonly number[]): Chart[] {
  return [factorChart, strongestChart].flatMap((draw) =>
    modes.flatMap((mode) => {
      const own = components.filter((component) => component < model.factors[mode].shape[1]);
      return (own.length > 0 && draw(model, mode, own)) || [];
    }),
  );
}
