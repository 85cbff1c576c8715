import type { Model, Report } from '../engine';
import { lossOf } from '../engine/api/losses';
import { meetNow } from '../engine/api/prepared';
import { CP_OPTIONS, FAMILIES, methodsFor, type ModelKind } from '../engine/api/tables';
import { product } from '../engine/linalg/matrix';
import { counted, formatBytes, formatCount } from '../engine/support/text';
import { literal } from '../engine/tensor/prepare/text';
import { comparisonCharts, convergenceChart, sliceChart } from './charts';
import {
  capitalised,
  constraintsText,
  errorText,
  hiddenErrorFacts,
  lossFacts,
  objectiveName,
  reasonFacts,
  startsText,
  stopOf,
  storedNumbers,
} from './charts/text';
import { MODEL_VIEWS } from './families';
import { checkAgainstShape, type ShowOptions } from './options';
import { dataFacts } from './reading';
import { shapeText, sliceSection } from './tensor';
import type { View } from './view';
import { allWarnings } from './warnings';

/** Whether the method works in one pass, without a start or sweeps. */
export function isDirect({ model, method }: { model: string; method: string }): boolean {
  return methodsFor(model as Model['kind']).some(({ name, direct }) => name === method && direct);
}

/** Equal bonds are written as one number. */
function foldedRank(rank: number | readonly number[]): number | readonly number[] {
  const ranks = [rank].flat();
  return new Set(ranks).size > 1 ? ranks : (ranks[0] ?? 1);
}

/** Stands for weights that came from no file. */
const IN_MEMORY = Symbol();

/** The options of the run that gave the model. Of several restarts, only the best needs repeating. */
function settingsOf(report: Report, weightsFrom?: string): Record<string, unknown> {
  const { method, samples, sketchSize, init, iterations, tolerance, ridge, targetError, restartErrors } = report;
  const { bestRestart = restartErrors?.indexOf(Math.min(...restartErrors.filter(Number.isFinite))) ?? 0 } = report;
  // Without it, the method would choose a shrinkage that this run did not have.
  const wouldShrink = lossOf(report).needsShrinkage || report.undeterminedGaps !== undefined;
  const zeroRidge = method === 'gcp' && wouldShrink && report.shrinkage === undefined ? 0 : null;
  return {
    ...(targetError ? { targetError } : { rank: foldedRank(report.rank) }),
    method,
    samples,
    sketchSize,
    ...(!isDirect(report) && { init, iterations: iterations || null, tolerance, ridge: ridge || zeroRidge }),
    exchange: report.exchanges ? true : null,
    maxCalls: report.maxCalls,
    ...Object.fromEntries(Object.entries(report).filter(([name]) => CP_OPTIONS.includes(name))),
    weights: report.weighting && (weightsFrom ?? report.weighting.file ?? IN_MEMORY),
    weightsVariable: weightsFrom ? null : report.weighting?.variable,
    fixedModes: report.fixedModes,
    seed: report.seed + Math.max(0, bestRestart),
    backend: report.backend,
  };
}

/** The call that repeats a run on the tensor X. `weightsFrom` is a path that gives its weights, if it had any. */
export function reproducingCall(report: Report, weightsFrom?: string): string {
  const settings = Object.entries(settingsOf(report, weightsFrom))
    .filter(([, value]) => value !== null && value !== undefined)
    .map(([name, value]) =>
      name === 'init' && value === 'model'
        ? 'init: startingModel'
        : value === IN_MEMORY
          ? name
          : `${name}: ${literal(value)}`,
    );
  return `await ${report.model}(X, { ${settings.join(', ')} })`;
}

export function runTitle(model: string, shape: readonly number[], rank?: number | readonly number[]): string {
  const title = `${capitalised(FAMILIES[model as ModelKind].title)} model of ${shapeText(shape)}`;
  if (rank === undefined) return title;
  const ranks = foldedRank(rank);
  return `${title}, ${typeof ranks === 'number' ? `rank ${ranks}` : `ranks ${ranks.join(', ')}`}`;
}

function runText({ report, modeNames }: Model): string {
  const seconds = report.seconds.solve + report.seconds.error;
  const ending = { converged: 'converged', limit: 'stopped at the limit', asked: '' }[stopOf(report)];
  return [
    report.method,
    constraintsText(report, modeNames),
    startsText(report),
    ...(isDirect(report) ? [] : [counted(report.iterations, 'sweep'), ending]),
    seconds > 0 && `${seconds.toFixed(2)} s`,
    report.calls && counted(report.calls, 'call'),
    report.bytesRead && `${formatBytes(report.bytesRead)} read`,
  ]
    .filter(Boolean)
    .join(', ');
}

function compressionText({ report, parameterCount }: Model): string {
  const [entries, stored] = [product(report.shape), storedNumbers(report)];
  const ratio = Number((stored / parameterCount).toPrecision(3));
  const gain = ratio > 1 ? `${formatCount(ratio)} times fewer` : 'no saving';
  const data =
    stored < entries ? `the ${formatCount(stored)} that list the sparse data` : counted(entries, 'entry', 'entries');
  return `${counted(parameterCount, 'number')} for ${data}: ${gain}`;
}

export function modelView(model: Model, options: ShowOptions = {}): View {
  const { slice, components } = options;
  const { data, warning } = options.data ? meetNow(model, options.data) : {};
  checkAgainstShape({ data, slice }, model.shape);
  const reasons = reasonFacts(model.report).map(([, sentence]) => sentence);
  const own = MODEL_VIEWS[model.kind];
  const { history, report } = model;
  const convergence = history.length > 0 && !isDirect(report) ? [convergenceChart(history, objectiveName(report))] : [];
  return {
    title: runTitle(model.kind, model.shape, model.rank),
    facts: [
      ['relative error', errorText(model.report)],
      ...lossFacts(model.report),
      ...hiddenErrorFacts(model.report),
      ['compression', compressionText(model)],
      ['run', runText(model)],
      ...dataFacts(model.report),
    ],
    warnings: [...(warning ? [warning] : []), ...allWarnings(model)],
    sections: [
      ...own.sections(model, components),
      { charts: [...own.charts(model), ...convergence] },
      data
        ? sliceSection('One slice', () => comparisonCharts(model, data, slice))
        : sliceSection('One slice of the model', () => sliceChart(model, slice)),
      ...(reasons.length > 0 ? [{ title: 'Why this run', caption: reasons.join(' ') }] : []),
      { title: 'To reproduce', code: reproducingCall(model.report) },
    ],
  };
}
