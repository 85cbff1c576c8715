// What the numbers mean, in plain words, and what to try.
import type { Kernels } from '../../backend/backend';
import type { ModelRecord } from '../../model/parameters';
import type { Report } from '../../model/report';
import { CP_OPTIONS } from '../../solve/constraints';
import { counted, formatCount } from '../../support/text';
import { coreIsDetermined } from './core-consistency';
import { degeneracyOf } from './factor-match';
import type { Measures } from './measures';
import { EXACT_ERROR, freeParameters, unknownsPerSolve } from '../statistics';

export type FindingKind =
  | 'other-data'
  | 'not-converged'
  | 'few-samples'
  | 'few-entries'
  | 'degenerate'
  | 'core-consistency'
  | 'unstable'
  | 'outliers';

export interface Finding {
  kind: FindingKind;
  /** What is wrong, as a sentence. */
  problem: string;
  /** What to try, as a sentence. */
  remedy: string;
}

export const WARNING_LEVELS = { degeneracy: -0.85, coreConsistency: 80, agreement: 0.9 };

/** J samples for d unknowns add about d / J to the squared error: 5% at the first figure, and 1% at the second. */
const SAMPLES_PER_UNKNOWN = { fewest: 20, advised: 100 };
/** For a run without a tolerance: a last sweep that gains this share of the error was not the last needed. */
const STILL_FALLING = 1e-4;
const MOST_NAMED_SLICES = 5;

const isUnconstrained = (report: Report) => CP_OPTIONS.every((name) => !(name in report));
const isDegenerate = (score: number) => score < WARNING_LEVELS.degeneracy;
const isInconsistent = ({ shape, rank }: Report, coreConsistency: number) =>
  coreIsDetermined(shape, rank as number) && coreConsistency < WARNING_LEVELS.coreConsistency;

/** Whether these measures raise no finding that advises a lower rank. */
export function componentsHold(
  report: Report,
  { degeneracy, coreConsistency }: Record<'degeneracy' | 'coreConsistency', number | null>,
): boolean {
  return !isDegenerate(degeneracy ?? 0) && (coreConsistency === null || !isInconsistent(report, coreConsistency));
}

type Check = (model: ModelRecord, measures: Measures) => [problem: string, remedy: string] | false;

const CHECKS: Record<FindingKind, Check> = {
  'other-data'({ report }, { relativeError }) {
    const slack = EXACT_ERROR + report.relativeError * (report.errorIsEstimate ? 0.5 : 0.01);
    return (
      relativeError !== null &&
      Math.abs(relativeError - report.relativeError) > slack && [
        `The error on this tensor is ${relativeError.toPrecision(4)}, but the fit reported ${report.relativeError.toPrecision(4)}.`,
        'Check that this is the tensor that was fitted, read in the same way.',
      ]
    );
  },
  'not-converged'({ report, history }) {
    if (report.converged || report.relativeError < EXACT_ERROR) return false;
    const [before, last] = history.slice(-2).map((entry) => entry.objective ?? entry.relativeError);
    if (report.tolerance === 0 && before - last <= STILL_FALLING * last) return false;
    return [
      `The run did not converge: it stopped at its limit of ${counted(report.iterations, 'sweep')}.`,
      `Raise "iterations". If that does not help, lower the rank${report.model === 'cp' && isUnconstrained(report) ? ' or use the method nls' : ''}.`,
    ];
  },
  'few-samples'({ report }) {
    const { samples, relativeError } = report;
    const unknowns = unknownsPerSolve(report);
    if (samples === null || samples >= SAMPLES_PER_UNKNOWN.fewest * unknowns) return false;
    return (
      relativeError >= EXACT_ERROR && [
        `The run had too few samples: ${formatCount(samples)} for ${counted(unknowns, 'unknown')} in each solve, so chance adds to its error.`,
        `Raise "samples" to ${SAMPLES_PER_UNKNOWN.advised * unknowns}, or use the method als.`,
      ]
    );
  },
  'few-entries': ({ report }, { observed }) =>
    observed !== null &&
    freeParameters(report) >= observed && [
      `The model has ${counted(freeParameters(report), 'free parameter')} for ${counted(observed, 'observed entry', 'observed entries')}, so a small error proves nothing.`,
      'Lower the rank, or add data.',
    ],
  degenerate: (_, { degeneracy }) =>
    degeneracy !== null &&
    isDegenerate(degeneracy.score) && [
      `The model is degenerate: components ${degeneracy.components!.join(' and ')} nearly cancel (cosine ${degeneracy.score.toFixed(2)}), so neither means anything alone.`,
      'Lower the rank, or set "nonnegative" or a small "ridge".',
    ],
  'core-consistency': ({ report }, { coreConsistency }) =>
    coreConsistency !== null &&
    isInconsistent(report, coreConsistency) && [
      `Core consistency is ${coreConsistency < 0 ? 'below 0' : coreConsistency.toFixed(0)}, where 100 is ideal: the components interact in ways that CP cannot express.`,
      'Lower the rank before you interpret them; a sweep compares ranks.',
    ],
  unstable: ({ modes }, { splitHalf }) =>
    splitHalf !== null &&
    splitHalf.score < WARNING_LEVELS.agreement && [
      `The model is unstable: the two halves of ${modes.modeNames[splitHalf.mode]} agree only to ${splitHalf.score.toFixed(2)}, where 1 is ideal.`,
      'Lower the rank, or look for slices that hold a component alone.',
    ],
  outliers({ modes }, { slices }) {
    const lists = slices.flatMap(({ outliers }, mode) => {
      const names = outliers.slice(0, MOST_NAMED_SLICES).map((index) => modes.labels[mode]?.[index] ?? index);
      const more = outliers.length > names.length ? ` and ${formatCount(outliers.length - names.length)} more` : '';
      return names.length > 0 ? `${modes.modeNames[mode]}: ${names.join(', ')}${more}` : [];
    });
    return (
      lists.length > 0 && [
        `Some slices fit far worse than the others (${lists.join('; ')}).`,
        'Look at them. If they are faulty, leave them out or mark them as missing, and fit again.',
      ]
    );
  },
};

export function findingsOf(model: ModelRecord, measures: Measures): Finding[] {
  return (Object.keys(CHECKS) as FindingKind[]).flatMap((kind) => {
    const found = CHECKS[kind](model, measures);
    return found ? { kind, problem: found[0], remedy: found[1] } : [];
  });
}

/** Those that take no more than a glance at the model. */
export function evidentFindings(kernels: Kernels, model: ModelRecord): Finding[] {
  const degeneracy = 'weights' in model.parameters ? degeneracyOf(kernels, model.parameters) : null;
  const unmeasured = { relativeError: null, observed: null, coreConsistency: null, splitHalf: null, slices: [] };
  return findingsOf(model, { ...unmeasured, degeneracy });
}
