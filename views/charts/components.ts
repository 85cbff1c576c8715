// The charts of a CP or Tucker model that a paper shows.
import type { TopLevelSpec } from 'vega-lite';
import type { CPModel, Report } from '../../engine';
import { lossOf } from '../../engine/api/losses';
import { type Chart, chart, partText } from './chart';
import { componentName, loadingSeries, type WithFactors } from './cp';
import { type Groups, groupStyle } from './groups';
import { MOST_SERIES, seriesColour } from './legend';
import { CATEGORY_LINES, category, CENTRED_LINES, plain, tickTexts, wrapped } from './names';
import { seriesPanel } from './panel';
import { scatterPanel } from './scatter';
import { panelsChart } from './series';

const MOST_NAMED_SCORES = 24;
const SCORES = { width: 300, height: 280 };

/** How many of the model's components and modes a chart of these shows, unless it is all. */
export function partOfModel(
  model: WithFactors,
  modes: readonly number[],
  components: readonly number[],
): string | undefined {
  const count = Math.max(...modes.map((mode) => model.factors[mode].shape[1]));
  return partText([components.length, count, 'components'], [modes.length, model.shape.length, 'modes']);
}

/** All components overlaid, one panel for each mode. */
export function overlayChart(
  model: WithFactors,
  modes: readonly number[],
  components: readonly number[],
  columns = modes.length === 4 ? 2 : 3,
): Chart {
  const panels = modes.map((mode) => loadingSeries(model, mode, components));
  const { names } = panels[0];
  const what = names.length === 1 ? plain(names[0]) : `${names.length} components`;
  const description = `Loadings of ${what} on ${modes.map((mode) => plain(model.modeNames[mode])).join(', ')}`;
  const size = modes.length === 1 ? { width: 380, height: 230 } : { width: 240, height: 180 };
  // One component has no legend to name it.
  const note = [names.length === 1 && what, partOfModel(model, modes, components)].filter(Boolean).join('; ');
  return panelsChart(description, panels, size, columns, names, note);
}

/** One component's loadings against another's, a point for each index of the mode. One alone is drawn by index. */
export function scoresChart(model: WithFactors, mode: number, pair: readonly number[], groups?: Groups): Chart {
  const [count, labels, name] = [model.shape[mode], model.labels[mode], plain(model.modeNames[mode])];
  const description = `Scores of ${name}${groups ? `, by ${plain(groups.name)}` : ''}`;
  const text = wrapped(name, SCORES.width, 13);
  if (pair.length === 1) {
    const series = { ...loadingSeries(model, mode, pair), groups, quantity: componentName(model, pair[0]) };
    return chart(description, {
      title: { text },
      ...seriesPanel(series, { width: 380, height: 230 }).spec,
    } as TopLevelSpec);
  }
  const { names, valueAt, note } = loadingSeries(model, mode, pair);
  const [x, y] = names.map((title, at) => ({ title, valueAt: (index: number) => valueAt(index, at) }));
  const texts = count <= MOST_NAMED_SCORES && !groups ? tickTexts(count, labels) : [];
  const labelAt = (index: number) => texts[index] ?? plain(labels?.[index] ?? index);
  const style = groups && groupStyle(groups);
  const named = [...texts.keys()].filter((index) => Number.isFinite(x.valueAt(index)));
  const { spec, unnamed } = scatterPanel({ count, x, y, labelAt, named, style }, SCORES);
  const subtitle = [note, partText([named.length - unnamed, named.length, 'points have room for their names'])].filter(
    Boolean,
  );
  return chart(description, { title: { text, ...(subtitle.length > 0 && { subtitle }) }, ...spec } as TopLevelSpec);
}

/** Of the model's total, where no component can be negative. Otherwise of its sum of squares, which do only for orthogonal components. */
function sharesOf(model: CPModel): Float64Array {
  const { weights, factors, report } = model;
  const { isNonnegative } = lossOf(report);
  const whole = (isNonnegative ? model.sum() : model.norm()) || 1;
  if (!isNonnegative) return weights.map((weight) => (weight / whole) ** 2);
  const sums = factors.map((factor) => factor.sum(0).data);
  return weights.map((weight, component) => sums.reduce((count, own) => count * own[component], weight / whole));
}

/** What the components have shares of. */
function wholeName(report: Report): string {
  const { isNonnegative, domain, link } = lossOf(report);
  if (isNonnegative) return domain?.holds(0) ? 'counts' : 'total';
  return link ? `squared ${link.name}` : 'sum of squares';
}

/** What the model explains a part of. */
function variationName(report: Report): string {
  const { title, measure } = lossOf(report);
  if (!report.loss) return `data's ${report.weighting ? 'weighted ' : ''}sum of squares`;
  return measure === 'deviance' ? measure : `variation, by the ${title} loss`;
}

/** Each component's share of the model. */
export function varianceChart(model: CPModel, components: readonly number[]): Chart {
  const { report } = model;
  const { relativeError, objective = relativeError, loss, weighting } = report;
  const shares = sharesOf(model);
  const names = components.map((component) => wrapped(componentName(model, component), 220));
  const isByNumber = components.every((component) => component < MOST_SERIES);
  const values = components.map((component, at) => ({
    name: category(at, names[at]),
    share: shares[component],
    colour: seriesColour(isByNumber ? component : at),
  }));
  const total = shares.reduce((sum, share) => sum + share);
  const explained = 100 * (1 - (loss || weighting ? objective : relativeError) ** 2);
  const digits = Math.min(6, Math.max(1, Math.ceil(-Math.log10(Math.max(100 - explained, 1e-9))) + 1));
  const y = {
    field: 'name',
    type: 'ordinal',
    axis: {
      title: null,
      labelExpr: CATEGORY_LINES,
      labelOffset: CENTRED_LINES,
      ticks: false,
      domain: false,
      labelPadding: 6,
    },
  };
  const x = {
    field: 'share',
    type: 'quantitative',
    axis: { title: `share of the model's ${wholeName(report)}`, format: '.3~p', tickCount: 5 },
  };
  const subtitle = [
    Math.abs(total - 1) > 0.005 && 'The components overlap, so their shares do not add up to 100%',
    partText([components.length, model.rank, 'components']),
  ].filter(Boolean);
  const spec = {
    title: {
      text: `The model explains ${explained.toFixed(digits)}% of the ${variationName(report)}`,
      ...(subtitle.length > 0 && { subtitle }),
    },
    width: 300,
    height: { step: 9 + 13 * Math.max(...names.map(({ length }) => length)) },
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
