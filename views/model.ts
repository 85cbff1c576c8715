import type { CPModel, Model, Report, RingModel, Tensor } from '../engine';
import { FAMILIES, methodsFor, type ModelKind } from '../engine/api/tables';
import { product, range } from '../engine/linalg/matrix';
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
import { hasListedEntries } from './charts/occupied';
import { capitalised, errorText, stopOf } from './charts/text';
import { checkAgainstShape, type ShowOptions } from './options';
import { allWarnings, readingFacts } from './reading';
import { shapeText, sliceSection } from './tensor';
import type { Section, View } from './view';

// These limits keep an output under 1 MB, whatever the model.
const MOST_COMPONENTS = 8;
const MOST_FACTORS = 8;
const MOST_CORES = 20;

/** Whether the method works in one pass, without a start or sweeps. */
export function isDirect({ model, method }: { model: string; method: string }): boolean {
  return methodsFor(model as Model['kind']).some(({ name, direct }) => name === method && direct);
}

/** Equal bonds are written as one number. */
function foldedRank(rank: number | readonly number[]): number | readonly number[] {
  const ranks = [rank].flat();
  return new Set(ranks).size > 1 ? ranks : (ranks[0] ?? 1);
}

/** The options of the run that gave the model. Of several restarts, only the best needs repeating. */
function settingsOf(report: Report): Record<string, unknown> {
  const { method, samples, sketchSize, init, iterations, tolerance, ridge, targetError, restartErrors } = report;
  const bestRestart = restartErrors ? restartErrors.indexOf(Math.min(...restartErrors.filter(Number.isFinite))) : 0;
  return {
    ...(targetError ? { targetError } : { rank: foldedRank(report.rank) }),
    method,
    samples,
    sketchSize,
    ...(!isDirect(report) && { init, iterations: iterations || null, tolerance, ridge: ridge || null }),
    nonnegative: report.nonnegative,
    fixedModes: report.fixedModes,
    seed: report.seed + Math.max(0, bestRestart),
    backend: report.backend,
  };
}

/** The call that repeats a run on the tensor X. */
export function reproducingCall(report: Report): string {
  const settings = Object.entries(settingsOf(report))
    .filter(([, value]) => value !== null && value !== undefined)
    .map(([name, value]) =>
      name === 'init' && value === 'model'
        ? 'init: startingModel'
        : `${name}: ${JSON.stringify(value).replaceAll('"', "'").replaceAll(',', ', ')}`,
    );
  return `await ${report.model}(X, { ${settings.join(', ')} })`;
}

export function runTitle(model: string, shape: readonly number[], rank?: number | readonly number[]): string {
  const title = `${capitalised(FAMILIES[model as ModelKind].title)} model of ${shapeText(shape)}`;
  if (rank === undefined) return title;
  const ranks = foldedRank(rank);
  return `${title}, ${typeof ranks === 'number' ? `rank ${ranks}` : `ranks ${ranks.join(', ')}`}`;
}

function runText(report: Report): string {
  const seconds = report.seconds.solve + report.seconds.error;
  const ending = { converged: 'converged', limit: 'stopped at the limit', asked: '' }[stopOf(report)];
  return [
    report.method,
    report.nonnegative && 'nonnegative',
    report.restarts && `best of ${report.restarts} runs`,
    ...(isDirect(report) ? [] : [counted(report.iterations, 'sweep'), ending]),
    seconds > 0 && `${seconds.toFixed(2)} s`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** Sparse data is already stored in less than its entries, so the ratio alone would flatter the model. */
function compressionText({ shape, parameterCount }: Model, data?: Tensor): string {
  const entries = product(shape);
  const ratio = Number((entries / parameterCount).toPrecision(3));
  const gain = ratio > 1 ? `${formatCount(ratio)} times fewer` : 'no saving';
  const listed = data && hasListedEntries(data) ? ` (the sparse data lists ${formatCount(data.values.length)})` : '';
  return `${counted(parameterCount, 'number')} for ${counted(entries, 'entry', 'entries')}: ${gain}${listed}`;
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
  const convergence = model.history.length > 0 && !isDirect(model.report) ? [convergenceChart(model.history)] : [];
  return {
    title: runTitle(model.kind, model.shape, model.rank),
    facts: [
      ['relative error', errorText(model.report)],
      ['compression', compressionText(model, data)],
      ['run', runText(model.report)],
      ...readingFacts(model.report.reading),
    ],
    warnings: allWarnings(model.report),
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
