// The charts of a CP or Tucker model that a paper shows.
import type { TopLevelSpec } from 'vega-lite';
import type { CPModel, Label } from '../../engine';
import { range } from '../../engine/linalg/matrix';
import { type Chart, chart, INK, shortened } from './chart';
import { componentName, loadingOf, type WithFactors } from './cp';
import { GROUP_COLOURS } from './groups';
import { panelsChart, seriesColour, SHAPES, tickTexts } from './series';
import { spreadIndices } from './thinning';

const MOST_SCORES = 3000;
const MOST_NAMED_SCORES = 24;

/** All components overlaid, one panel for each mode. */
export function overlayChart(
  model: WithFactors,
  modes: readonly number[],
  components: readonly number[],
  columns = modes.length === 4 ? 2 : 3,
): Chart {
  const names = components.map((component) => componentName(model, component));
  const panels = modes.map((mode) => {
    const loading = loadingOf(model, mode);
    return {
      modes: model,
      mode,
      names,
      quantity: 'loading',
      valueAt: (index: number, at: number) => loading(index, components[at]),
    };
  });
  const count = Math.max(...model.factors.map(({ shape }) => shape[1]));
  const note = components.length < count ? `${components.length} of ${count} components` : undefined;
  const description = `Loadings of ${names.length} components on ${modes.map((mode) => shortened(model.modeNames[mode])).join(', ')}`;
  return panelsChart(
    description,
    panels,
    { width: modes.length === 1 ? 380 : 240, height: modes.length === 1 ? 230 : 180 },
    columns,
    names,
    note,
  );
}

/** Few kinds are told apart by colour and symbol, and numbers by a scale. */
function groupEncoding(
  name: string,
  of: readonly Label[],
): { params: object[]; encoding: object; valueOf(label: Label): Label } {
  const kinds = [...new Set(of)];
  const title = shortened(name, 28);
  if (kinds.length > GROUP_COLOURS.length && kinds.every((kind) => typeof kind === 'number')) {
    const color = { field: 'group', type: 'quantitative', scale: { scheme: 'viridis' }, legend: { title } };
    return { params: [], encoding: { color }, valueOf: (label) => label };
  }
  const places = new Map(kinds.map((kind, at) => [kind, at]));
  const channel = (of: (at: number) => string) => ({
    field: 'group',
    type: 'nominal',
    scale: { domain: range(0, kinds.length), range: kinds.map((_, at) => of(at)) },
    legend: { title, labelExpr: 'groups[datum.value]', symbolOpacity: 1 },
  });
  return {
    params: [{ name: 'groups', value: kinds.map((kind) => shortened(kind, 28)) }],
    encoding: { color: channel(seriesColour), shape: channel((at) => SHAPES[at % SHAPES.length]) },
    valueOf: (label) => places.get(label)!,
  };
}

/** One component's loadings against another's, one point for each index of the mode. */
export function scoresChart(
  model: WithFactors,
  mode: number,
  pair: readonly number[],
  group?: { name: string; of: readonly Label[] },
): Chart {
  const [size, loading] = [model.shape[mode], loadingOf(model, mode)];
  const grouping = group && groupEncoding(group.name, group.of);
  const texts = size <= MOST_SCORES ? tickTexts(size, model.labels[mode]) : [];
  const values = spreadIndices(size, MOST_SCORES).map((index) => ({
    label: texts[index] ?? shortened(model.labels[mode]?.[index] ?? index, 16),
    x: loading(index, pair[0]),
    y: loading(index, pair[1]),
    ...(grouping && { group: grouping.valueOf(group.of[index]) }),
  }));
  const [x, y] = (['x', 'y'] as const).map((field, at) => ({
    field,
    type: 'quantitative',
    scale: { zero: false, nice: false, padding: 18 },
    axis: { title: shortened(componentName(model, pair[at]), 40), tickCount: 5, format: '.3~g' },
  }));
  const zeros = (['x', 'y'] as const)
    .filter((field) => values.some((point) => point[field] < 0) && values.some((point) => point[field] > 0))
    .map((field) => ({
      data: { values: [{ [field]: 0 }] },
      mark: { type: 'rule', color: INK, opacity: 0.4 },
      encoding: { [field]: { field, type: 'quantitative' } },
    }));
  const points = {
    mark: {
      type: 'point',
      filled: true,
      size: size > 200 ? 24 : 70,
      opacity: size > 200 ? 0.7 : 0.95,
      color: seriesColour(0),
    },
    encoding: { x, y, ...grouping?.encoding, tooltip: [{ field: 'label' }] },
  };
  const names = {
    mark: { type: 'text', align: 'left', dx: 7, fontSize: 10 },
    encoding: { x, y, text: { field: 'label' } },
  };
  const title = shortened(model.modeNames[mode], 40) + (values.length < size ? `, ${values.length} of ${size}` : '');
  const spec = {
    title,
    width: 300,
    height: 280,
    params: grouping?.params,
    data: { values },
    layer: [...zeros, points, ...(size <= MOST_NAMED_SCORES && !group ? [names] : [])],
  };
  return chart(`Scores of ${title}${group ? `, by ${shortened(group.name)}` : ''}`, spec as unknown as TopLevelSpec);
}

/** Of the model's counts, which add up. Otherwise of its sum of squares, which do only for orthogonal components. */
function sharesOf(model: CPModel): Float64Array {
  const { weights, factors, report } = model;
  const whole = (report.loss ? model.sum() : model.norm()) || 1;
  if (!report.loss) return weights.map((weight) => (weight / whole) ** 2);
  const sums = factors.map((factor) => factor.sum(0).data);
  return weights.map((weight, component) => sums.reduce((count, own) => count * own[component], weight / whole));
}

/** Each component's share of the model. */
export function varianceChart(model: CPModel, components: readonly number[]): Chart {
  const { relativeError, objective, loss } = model.report;
  const shares = sharesOf(model);
  const values = components.map((component, at) => ({ at, share: shares[component], colour: seriesColour(at) }));
  const total = shares.reduce((sum, share) => sum + share);
  const explained = 100 * (1 - (loss ? objective! : relativeError) ** 2);
  const digits = Math.min(6, Math.max(1, Math.ceil(-Math.log10(Math.max(100 - explained, 1e-9))) + 1));
  const y = {
    field: 'at',
    type: 'ordinal',
    axis: { title: null, labelExpr: 'names[datum.value]', ticks: false, domain: false, labelPadding: 6 },
  };
  const x = {
    field: 'share',
    type: 'quantitative',
    axis: { title: `share of the model's ${loss ? 'counts' : 'sum of squares'}`, format: '.3~p', tickCount: 5 },
  };
  const spec = {
    title: {
      text: `The model explains ${explained.toFixed(digits)}% of the ${loss ? 'deviance' : "data's sum of squares"}`,
      ...(Math.abs(total - 1) > 0.005 && {
        subtitle: 'The components overlap, so their shares do not add up to 100%',
        subtitleColor: INK,
      }),
    },
    width: 300,
    height: { step: 22 },
    params: [{ name: 'names', value: components.map((component) => shortened(componentName(model, component), 30)) }],
    data: { values },
    encoding: { x, y },
    layer: [
      { mark: { type: 'bar', height: 15 }, encoding: { color: { field: 'colour', type: 'nominal', scale: null } } },
      {
        mark: { type: 'text', align: 'left', dx: 4 },
        encoding: { text: { field: 'share', type: 'quantitative', format: '.3p' } },
      },
    ],
  };
  return chart('How much each component explains', spec as unknown as TopLevelSpec);
}
