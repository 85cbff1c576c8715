import type { CPModel, Model, Report, RingModel } from '../engine';
import { product, range } from '../engine/linalg/matrix';
import { MODEL_TITLES } from '../engine/model/structure';
import { OptionError } from '../engine/support/errors';
import { isWholeNumber } from '../engine/support/options';
import { counted, formatCount, quote } from '../engine/support/text';
import {
  comparisonCharts,
  convergenceChart,
  coreChart,
  factorChart,
  networkChart,
  sliceChart,
  weightsChart,
} from './charts';
import { checkAgainstShape, type ShowOptions } from './options';
import { capitalised, shapeText, sliceSection } from './tensor';
import type { Section, View } from './view';

// These limits keep an output under 1 MB, whatever the model.
const MOST_COMPONENTS = 8;
const MOST_FACTORS = 8;
const MOST_CORES = 20;

/** The fields of a report that are also options of a run. */
const SETTINGS: (keyof Report)[] = [
  'rank',
  'method',
  'samples',
  'sketchSize',
  'init',
  'iterations',
  'tolerance',
  'ridge',
  'seed',
  'backend',
];

/** Equal bonds are written as one number. */
function foldedRank(rank: number | readonly number[]): number | readonly number[] {
  const ranks = [rank].flat();
  return new Set(ranks).size > 1 ? ranks : (ranks[0] ?? 1);
}

/** The call that repeats a run on the tensor X. */
export function reproducingCall(report: Report): string {
  const settings = SETTINGS.filter((name) => report[name] !== null && report[name] !== undefined)
    .filter((name) => name !== 'iterations' || report.iterations > 0)
    .map((name) => {
      if (name === 'init' && report.init === 'model') return 'init: startingModel';
      const value = name === 'rank' ? foldedRank(report.rank) : report[name];
      return `${name}: ${JSON.stringify(value).replaceAll('"', "'").replaceAll(',', ', ')}`;
    });
  return `await ${report.model}(X, { ${settings.join(', ')} })`;
}

export function errorText({
  relativeError,
  errorIsEstimate,
}: Pick<Report, 'relativeError' | 'errorIsEstimate'>): string {
  const digits =
    relativeError > 0 && relativeError < 1e-3 ? relativeError.toExponential(2) : relativeError.toPrecision(4);
  return errorIsEstimate ? `≈ ${digits} (estimate)` : digits;
}

export function runTitle(model: string, rank: number | readonly number[], shape: readonly number[]): string {
  const ranks = foldedRank(rank);
  const rankText = typeof ranks === 'number' ? `rank ${ranks}` : `ranks ${ranks.join(', ')}`;
  return `${capitalised(MODEL_TITLES[model as Model['kind']] ?? model)} model of ${shapeText(shape)}, ${rankText}`;
}

function modelFacts({ report, shape, parameterCount }: Model): View['facts'] {
  const ratio = product(shape) / parameterCount;
  const times = (factor: number) => formatCount(Number(factor.toPrecision(3)));
  const gain = ratio >= 1 ? `${times(ratio)} times fewer` : `${times(1 / ratio)} times more`;
  const ending = report.converged ? ', converged' : report.tolerance > 0 ? ', stopped at the limit' : '';
  const seconds = report.seconds.solve + report.seconds.error;
  return [
    ['relative error', errorText(report)],
    ['compression', `${counted(parameterCount, 'number')} for ${counted(product(shape), 'entry', 'entries')}: ${gain}`],
    [
      'run',
      `${report.method}, ${counted(report.iterations, 'sweep')}${ending}${seconds > 0 ? `, ${seconds.toFixed(2)} s` : ''}`,
    ],
  ];
}

const partOf = (shown: number, all: number, what: string) =>
  shown < all ? ` Showing ${shown} of ${all} ${what}.` : '';

function factorSection(
  model: CPModel,
  components = range(0, Math.min(model.rank, MOST_COMPONENTS)) as readonly number[],
): Section {
  if (components.length === 0 || !components.every((component) => isWholeNumber(component, 0, model.rank - 1))) {
    throw new OptionError('components', `must list numbers from 0 to ${model.rank - 1}; got ${quote(components)}`);
  }
  const rows = [...new Set(components)];
  const modes = range(0, Math.min(model.shape.length, MOST_FACTORS));
  const parts = partOf(rows.length, model.rank, 'components') + partOf(modes.length, model.shape.length, 'modes');
  return {
    title: 'Components',
    caption: `One row for each component, one column for each mode.${parts}`,
    charts: modes.map((mode) => factorChart(model, mode, rows)),
  };
}

function ringSections(model: RingModel): Section[] {
  const modes = range(0, Math.min(model.shape.length, MOST_CORES));
  return [
    { title: 'Network', caption: 'Ranks are on the bonds, and sizes below the cores.', charts: [networkChart(model)] },
    {
      title: 'Cores',
      caption: `One row for each pair of left and right bond.${partOf(modes.length, model.shape.length, 'cores')}`,
      charts: modes.map((mode) => coreChart(model, mode)),
    },
  ];
}

export function modelView(model: Model, options: ShowOptions = {}): View {
  checkAgainstShape(options, model.shape);
  const { data, slice, components } = options;
  const convergence = model.history.length > 0 ? [convergenceChart(model.history)] : [];
  return {
    title: runTitle(model.kind, model.rank, model.shape),
    facts: modelFacts(model),
    warnings: model.report.warnings,
    sections: [
      ...(model.kind === 'cp'
        ? [factorSection(model, components), { charts: [weightsChart(model), ...convergence] }]
        : [...ringSections(model), { charts: convergence }]),
      data
        ? sliceSection('One slice', () => comparisonCharts(model, data, slice))
        : sliceSection('One slice of the model', () => sliceChart(model, slice)),
      { title: 'To reproduce', code: reproducingCall(model.report) },
    ],
  };
}
