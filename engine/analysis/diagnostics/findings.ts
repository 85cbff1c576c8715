// What the numbers mean, in plain words, and what to try.
import type { Kernels } from '../../backend/backend';
import { product } from '../../linalg/matrix';
import type { ModelRecord } from '../../model/parameters';
import type { Report } from '../../model/report';
import { CP_OPTIONS } from '../../solve/constraints';
import { LOSSES, lossOf } from '../../solve/losses';
import { undeterminedText } from '../../solve/undetermined';
import { counted, formatCount } from '../../support/text';
import { EXACT_ERROR, freeParameters, isExact, unknownsPerSolve } from '../statistics';
import { coreIsDetermined } from './core-consistency';
import { degeneracyOf } from './factor-match';
import type { ComponentMeasures, Measures } from './measures';
import { entryName, misfitName, percent, shortList, sliceNames } from './naming';

export type FindingKind =
  | 'other-data'
  | 'not-converged'
  | 'few-samples'
  | 'few-entries'
  | 'undetermined-gaps'
  | 'single-cells'
  | 'leverage'
  | 'outliers'
  | 'masked-component'
  | 'degenerate'
  | 'core-consistency'
  | 'unstable';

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
/** Two runs often share a local minimum. */
export const CONFIRMING_RUNS = 3;

/** Few cells hold the error if it is large, and the residuals are much less even than the 0.8 of normal noise. */
const SCATTERED = { fromError: 0.3, belowEvenness: 0.45 };

/** Equal weights change nothing, and those of 0 are gaps. */
export const isPlainLeastSquares = ({ loss, weighting }: Report): boolean =>
  !loss && (!weighting || weighting.least === weighting.most);

const isUnconstrained = (report: Report) =>
  isPlainLeastSquares(report) && CP_OPTIONS.every((name) => !(name in report));

/** A sentence on the loss that sets stray cells aside, where that would help. */
function robustAdvice({ model, loss }: Report): string {
  const [name] = Object.entries(LOSSES).find(([, { parameter }]) => parameter?.name === 'threshold')!;
  return model === 'cp' && !loss ? ` If there are many, set "loss" to ${name}, which gives them little weight.` : '';
}

export const isDegenerate = (score: number | null | undefined): boolean => (score ?? 0) < WARNING_LEVELS.degeneracy;

/** Whether a low core consistency would mean anything. One component has nothing to mix with. */
export function coreCanJudge({ shape, rank }: Report, coreConsistency: number | null): coreConsistency is number {
  return coreConsistency !== null && rank !== 1 && coreIsDetermined(shape, rank as number);
}

export function isInconsistent(report: Report, coreConsistency: number | null): boolean {
  return coreCanJudge(report, coreConsistency) && coreConsistency < WARNING_LEVELS.coreConsistency;
}

/** A half with fewer slices than components may not hold them all, however real they are. */
export const halvesCanJudge = ({ model, rank, shape }: Report, mode: number): boolean =>
  model !== 'cp' || shape[mode] >> 1 >= (rank as number);

/** Those of which less than half as much is observed as of the tensor. Scattered gaps hide all components alike. */
export function maskedComponents(
  { shape }: Report,
  { inGaps, observed }: Pick<ComponentMeasures, 'inGaps' | 'observed'>,
): number[] {
  return [...inGaps.keys()].filter((r) => 1 - inGaps[r] < observed! / product(shape) / 2);
}

export const consistencyInWords = (value: number): string => (value < 0 ? 'below 0' : String(Math.floor(value)));

type Check = (model: ModelRecord, measures: Measures) => [problem: string, remedy: string] | false;

/** Faults of the run and of the data come first, since they can cause those of the components. */
const CHECKS: Record<FindingKind, Check> = {
  'other-data'({ report }, { relativeError, isOwnData, otherData }) {
    if (relativeError === null) return false;
    const slack = EXACT_ERROR + report.relativeError * (report.errorIsEstimate ? 0.5 : 0.01);
    const errors =
      Math.abs(relativeError - report.relativeError) > slack &&
      `The error on this tensor is ${relativeError.toPrecision(4)}, but the fit reported ${report.relativeError.toPrecision(4)}.`;
    if (otherData)
      return [
        `${errors ? `${errors} ` : ''}These checks cannot judge the model, because ${otherData}.`,
        'Give the data that was fitted, or fit this data.',
      ];
    if (!errors) return false;
    if (report.errorIsEstimate)
      return [
        errors,
        `That was an estimate, and ${isOwnData ? 'it was wrong.' : 'may have been wrong. Check too that this is the tensor that was fitted.'}`,
      ];
    return [
      errors,
      isOwnData
        ? "The data is the same, so check that the model's arrays were not changed."
        : 'Check that this is the tensor that was fitted, read in the same way.',
    ];
  },
  'not-converged'({ report, history }) {
    if (report.converged || isExact(report)) return false;
    const [before, last] = history.slice(-2).map((entry) => entry.objective ?? entry.relativeError);
    if (report.tolerance === 0 && before - last <= STILL_FALLING * last) return false;
    return [
      `The run did not converge: it stopped at its limit of ${counted(report.iterations, 'sweep')}.`,
      `Raise "iterations"${report.model === 'cp' && report.method !== 'nls' && isUnconstrained(report) ? ', or use the method nls' : ''}.`,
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
      report.rank === 1 ? 'Add data.' : 'Lower the rank, or add data.',
    ],
  'undetermined-gaps'({ modes, report }, { undetermined }) {
    const count = undetermined?.count ?? report.undeterminedGaps;
    if (!count) return false;
    const clause = undetermined
      ? undeterminedText(modes, undetermined)
      : `the fit found that the data does not determine ${counted(count, 'gap')}`;
    const remedy =
      undetermined?.elsewhere === 0
        ? 'Leave those slices out, or observe more of them.'
        : 'Observe some of those entries, or fit unconnected blocks of the data apart.';
    return [`${clause[0].toUpperCase()}${clause.slice(1)}.`, `The model's values there mean nothing. ${remedy}`];
  },
  'single-cells'({ modes, report }, { owningEntries, outlyingEntries, outlyingSlices, relativeError, evenness = NaN }) {
    const cells = [
      ...owningEntries.map(
        ({ index, share, component }) => `${entryName(modes, index)} is ${percent(share)} of component ${component}`,
      ),
      ...outlyingEntries.map((entry) => misfitName(modes, entry)),
    ];
    const remedy = `Mark a faulty value as missing, and fit again.${robustAdvice(report)}`;
    if (cells.length > 0)
      return [
        `${cells.length > 1 ? 'Single cells stand' : 'A single cell stands'} out: ${shortList(cells, '; ')}.`,
        `Look at the data there. ${remedy}`,
      ];
    const isScattered = relativeError! > SCATTERED.fromError && evenness < SCATTERED.belowEvenness;
    return (
      isScattered &&
      !report.loss &&
      outlyingSlices.flat().length === 0 && [
        'A small share of the cells holds most of the error, and least squares bends the model towards them.',
        `Look at the largest residuals. ${remedy}`,
      ]
    );
  },
  leverage({ modes }, { decisive, owningEntries }) {
    const slices = decisive.filter(({ mode, index }) => !owningEntries.some((entry) => entry.index[mode] === index));
    if (slices.length === 0) return false;
    const inOrder = slices.toSorted((a, b) => a.mode - b.mode);
    const leverages = shortList(inOrder.map(({ leverage }) => leverage.toFixed(2)));
    const [subject, it] =
      slices.length > 1 ? ['Some outlying slices each decide', 'each'] : ['An outlying slice decides', 'it'];
    const test = slices.every(({ wasLeftOut }) => wasLeftOut)
      ? `, and a model of the other slices fits ${it} far worse`
      : '';
    return [
      `${subject} a component (${sliceNames(modes, inOrder)}): the leverage is ${leverages} out of 1${test}.`,
      'Look at the data there. Leave out what is faulty or foreign, and fit again. Otherwise, take such a component to describe that slice alone.',
    ];
  },
  outliers({ modes }, { outlyingSlices }) {
    const slices = outlyingSlices.flatMap((list, mode) => list.map((index) => ({ mode, index })));
    return (
      slices.length > 0 && [
        `Some slices fit far worse than the others (${sliceNames(modes, slices)}).`,
        'Look at them. If they are faulty, leave them out or mark them as missing, and fit again.',
      ]
    );
  },
  'masked-component'({ report }, measures) {
    const masked = maskedComponents(report, measures);
    if (masked.length === 0) return false;
    const shares = masked.map((r) => `${percent(measures.inGaps[r])} of component ${r}`);
    return [
      `The gaps are ${percent(1 - measures.observed! / product(report.shape))} of the entries, but hold ${shortList(shares)}: most of ${masked.length > 1 ? 'each' : 'it'} was never measured.`,
      'Do not rely on the model there. Look for saturated peaks, or for scatter at the edge of a mask, which a wider mask removes.',
    ];
  },
  degenerate: ({ report }, { degeneracy }) =>
    isDegenerate(degeneracy?.score) && [
      `The model is degenerate: components ${degeneracy!.components!.join(' and ')} nearly cancel (cosine ${degeneracy!.score.toFixed(2)}), so neither means anything alone.`,
      `Set a small "ridge"${lossOf(report).link ? '' : ', or "nonnegative" if the data has no negative parts'}.`,
    ],
  'core-consistency': ({ report }, { coreConsistency }) =>
    isInconsistent(report, coreConsistency) && [
      `Core consistency is ${consistencyInWords(coreConsistency!)}, where 100 is ideal: the components interact in ways that CP cannot express.`,
      'Use the model for its fit, and do not interpret its components.',
    ],
  unstable: ({ modes, report }, { splitHalf }) =>
    splitHalf !== null &&
    halvesCanJudge(report, splitHalf.mode) &&
    splitHalf.score < WARNING_LEVELS.agreement && [
      `The model is unstable: the two halves of ${modes.modeNames[splitHalf.mode]} agree only to ${splitHalf.score.toFixed(2)}, where 1 is ideal.`,
      'Look for slices that hold a component alone, or add more of them.',
    ],
};

/** These are what too high a rank causes, but a poor local minimum at the right rank causes them too. */
export const SIGNS_OF_HIGH_RANK: readonly FindingKind[] = [
  'masked-component',
  'degenerate',
  'core-consistency',
  'unstable',
];

const FAULTS_OF_DATA: readonly FindingKind[] = ['single-cells', 'leverage', 'outliers'];

/** On other data, these would blame the model for the difference. */
const NEED_OWN_DATA: readonly FindingKind[] = ['core-consistency', 'unstable'];

function rankAdvice({ model, rank, converged, agreed = 1 }: Report, findings: Finding[]): string {
  if ([rank].flat().every((size) => size === 1)) return '';
  const mayBeStuck = (model === 'cp' || model === 'tr') && !(converged && agreed >= CONFIRMING_RUNS);
  if (findings.some(({ kind }) => FAULTS_OF_DATA.includes(kind))) {
    const restarts = mayBeStuck ? ', and fit again with more "restarts" to rule out a poor local minimum,' : '';
    return ` Outliers can cause this, so look at them${restarts} before you change the rank.`;
  }
  return mayBeStuck
    ? ' This run may be a poor local minimum, so fit again with more "restarts", and lower the rank only if the best run is no different.'
    : ' Too many components cause this, so lower the rank, or compare ranks with a sweep.';
}

/** Without a word on the rank, for a sweep, which knows more of that than one model can show. */
export function problemsOf(model: ModelRecord, measures: Measures): Finding[] {
  return (Object.keys(CHECKS) as FindingKind[]).flatMap((kind) => {
    const found = CHECKS[kind](model, measures);
    return found ? { kind, problem: found[0], remedy: found[1] } : [];
  });
}

export function findingsOf(model: ModelRecord, measures: Measures): Finding[] {
  const findings = problemsOf(model, measures);
  if (measures.otherData) return findings.filter(({ kind }) => !NEED_OWN_DATA.includes(kind));
  const last = findings.findLast(({ kind }) => SIGNS_OF_HIGH_RANK.includes(kind));
  if (last) last.remedy += rankAdvice(model.report, findings);
  return findings;
}

const UNMEASURED: Omit<Measures, 'degeneracy'> = {
  ...{ relativeError: null, observed: null, coreConsistency: null, splitHalf: null },
  ...{ slices: [], outlyingSlices: [], inGaps: [], decisive: [], untested: [], owningEntries: [], outlyingEntries: [] },
};

/** Those that take no more than a glance at the model. */
export function evidentFindings(kernels: Kernels, model: ModelRecord): Finding[] {
  const degeneracy = 'weights' in model.parameters ? degeneracyOf(kernels, model.parameters) : null;
  return findingsOf(model, { ...UNMEASURED, degeneracy });
}
