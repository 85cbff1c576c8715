// Which chart of a model the options mean.
import type { CPModel, Model, RingModel, TuckerModel } from '../../engine';
import { type Meeting, meetNow } from '../../engine/api/prepared';
import { FAMILIES, likeliestSamples, type ModelKind } from '../../engine/api/tables';
import { range } from '../../engine/linalg/matrix';
import { OptionError } from '../../engine/support/errors';
import { listChoices, quote } from '../../engine/support/text';
import { modeIn } from '../../engine/tensor/prepare/labels';
import { convergenceChart, coreChart, networkChart, sliceFigure, weightsChart } from '../charts';
import { objectiveName } from '../charts/text';
import { captioned, type Chart, partText, sideBySide } from '../charts/chart';
import { overlayChart, partOfModel, scoresChart, varianceChart } from '../charts/components';
import { loadingCharts, type WithFactors } from '../charts/cp';
import { type Groups, groupsOf } from '../charts/groups';
import { landscapeModes, landscapesChart } from '../charts/landscapes';
import { defaultComponents, MOST_PANELS, MOST_SERIES } from '../charts/series';
import { sharesChart, tuckerCoreChart } from '../charts/tucker';
import { checkAgainstShape } from '../options';
import type { ChartName, PlotOptions } from './options';

export { landscapeModes };

/** `columns` is how many panels fit side by side, and a `group` of null asks for none. */
export type Options = Omit<PlotOptions, 'group'> & { columns?: number; group?: PlotOptions['group'] | null };
type Drawer<Of> = (model: Of, options: Options) => Chart;

function modesIn(model: Model | WithFactors, { modes }: Options, count?: number): number[] | undefined {
  const numbers = modes?.map((mode) => modeIn(model, mode, 'modes'));
  if (!numbers || (new Set(numbers).size === numbers.length && numbers.length === (count ?? (numbers.length || 1))))
    return numbers;
  throw new OptionError('modes', `must list ${count ?? 'some'} different modes for this chart; got ${quote(modes)}`);
}

const allModes = (model: Model | WithFactors, options: Options) =>
  modesIn(model, options) ?? range(0, Math.min(MOST_PANELS, model.shape.length));

function componentsIn(model: WithFactors, { components }: Options, modes: readonly number[]): number[] {
  const count = Math.max(...modes.map((mode) => model.factors[mode].shape[1]));
  if (!components) return defaultComponents(count);
  const numbers = components.map((one) => {
    const named = model.componentNames?.indexOf(one as string) ?? -1;
    return named >= 0 ? named : /^\d+$/.test(String(one)) ? Number(one) : NaN;
  });
  if (numbers.length > 0 && numbers.length <= MOST_SERIES && numbers.every((number) => number < count)) return numbers;
  throw new OptionError(
    'components',
    `must list up to ${MOST_SERIES} names, or numbers from 0 to ${count - 1}; got ${quote(components)}`,
  );
}

function groupIn(model: WithFactors, mode: number, group: Options['group']): Groups | undefined {
  if (group === null) return undefined;
  if (group === undefined) return groupsOf(model, mode);
  const known = model.annotations?.[mode] ?? {};
  const of = typeof group === 'string' ? Object.hasOwn(known, group) && known[group] : group;
  if (of && of.length === model.shape[mode]) return { name: typeof group === 'string' ? group : 'group', of };
  const names = Object.keys(known).length > 0 ? `one of ${listChoices(Object.keys(known))}, or ` : '';
  throw new OptionError(
    'group',
    `must be ${names}a list of ${model.shape[mode]} labels for ${model.modeNames[mode]}; got ${quote(group)}`,
  );
}

const scores: Drawer<WithFactors> = (model, options) => {
  const described =
    model.annotations?.findIndex((own) => typeof options.group === 'string' && own?.[options.group]) ?? -1;
  const [mode] = modesIn(model, options, 1) ?? [described >= 0 ? described : likeliestSamples(model)];
  const pair = componentsIn(model, options, [mode]);
  if (options.components && pair.length > 2)
    throw new OptionError('components', `must be one or two for scores; got ${quote(options.components)}`);
  return scoresChart(model, mode, pair.slice(0, 2), groupIn(model, mode, options.group));
};

function dataIn(model: Model, { data: given, slice }: Options): Partial<Meeting> {
  const { data, warning } = (given && meetNow(model, given)) ?? {};
  checkAgainstShape({ data, slice }, model.shape);
  return { data, warning };
}

const OF_FACTORS: Partial<Record<ChartName, Drawer<WithFactors>>> = {
  components(model, options) {
    const modes = allModes(model, options);
    return overlayChart(model, modes, componentsIn(model, options, modes), options.columns);
  },
  scores,
  loadings(model, options) {
    const modes = allModes(model, options);
    const components = [...new Set(componentsIn(model, options, modes))];
    const drawn = loadingCharts(model, modes, components);
    const columns = Math.min(drawn.length, 4);
    return sideBySide('Loadings of each component', drawn, columns, partOfModel(model, modes, components));
  },
};

const OF_ALL: Partial<Record<ChartName, Drawer<Model>>> = {
  convergence: ({ history, report }) => convergenceChart(history, objectiveName(report)),
  slice: (model, options) => sliceFigure(model, { ...dataIn(model, options), slice: options.slice }),
};

const OF_RINGS: Partial<Record<ChartName, Drawer<RingModel>>> = {
  core(model, options) {
    const cores = allModes(model, options).map((mode) => coreChart(model, mode));
    return sideBySide('The cores', cores, 4, partText([cores.length, model.shape.length, 'cores']));
  },
  network: networkChart,
  ...OF_ALL,
};

/** The first of each is its default. */
const CHARTS: Record<ModelKind, Partial<Record<ChartName, Drawer<never>>>> = {
  cp: {
    ...OF_FACTORS,
    landscape(model: CPModel, options) {
      const modes = modesIn(model, options, 2) ?? landscapeModes(model);
      const components = componentsIn(model, options, modes);
      const { data, warning } = dataIn(model, options);
      const drawn = landscapesChart(model, modes, components, options.columns, data);
      const notes = [partText([components.length, model.rank, 'components']), warning && `Warning: ${warning}`];
      return captioned(drawn, notes.filter(Boolean).join('. '));
    },
    variance: (model: CPModel, options) =>
      varianceChart(model, options.components ? componentsIn(model, options, [0]) : range(0, Math.min(model.rank, 40))),
    weights: weightsChart,
    ...OF_ALL,
  },
  tr: OF_RINGS,
  tt: OF_RINGS,
  tucker: {
    ...OF_FACTORS,
    variance: (model: TuckerModel, options) => sharesChart(model, allModes(model, options)),
    core: tuckerCoreChart,
    ...OF_ALL,
  },
};

export const chartsOf = ({ kind }: Model): ChartName[] => Object.keys(CHARTS[kind]) as ChartName[];

export function modelChart(model: Model, options: Options): Chart {
  const names = chartsOf(model);
  const draw = CHARTS[model.kind][options.chart ?? names[0]];
  if (draw) return draw(model as never, options);
  throw new OptionError(
    'chart',
    `must be one of ${names.join(', ')} for a ${FAMILIES[model.kind].title} model; got ${options.chart}`,
  );
}
