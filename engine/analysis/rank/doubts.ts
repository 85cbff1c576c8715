// What speaks against a rank, and what a sweep has left open.
import { coreCaveat } from '../diagnostics/caveats';
import {
  CONFIRMING_RUNS,
  consistencyInWords,
  type Finding,
  type FindingKind,
  isDegenerate,
  isInconsistent,
  SIGNS_OF_HIGH_RANK,
  WARNING_LEVELS,
} from '../diagnostics/findings';
import { isExact } from '../statistics';
import type { Candidate } from './compare-ranks';

/** The checks that its components fail, each as a clause. */
export function faultsOf({ report, degeneracy, coreConsistency, hasMaskedComponent }: Candidate): string[] {
  return [
    isDegenerate(degeneracy) && 'two components nearly cancel',
    isInconsistent(report, coreConsistency) && `core consistency is ${consistencyInWords(coreConsistency!)}`,
    hasMaskedComponent === true && 'a component lies mostly in the gaps',
  ].filter((fault) => fault !== false);
}

/** Those, and whether the restarts found other models. */
export function objectionsTo(candidate: Candidate): string[] {
  const { stability } = candidate;
  const isUnstable = stability !== null && stability < WARNING_LEVELS.agreement;
  return [...faultsOf(candidate), ...(isUnstable ? [`its restarts agree only to ${stability.toFixed(2)}`] : [])];
}

export const mayBeLocalMinimum = ({ report, agreed = 1 }: Candidate): boolean =>
  !report.converged || agreed < CONFIRMING_RUNS;

export const inWords = (clauses: string[]): string => new Intl.ListFormat('en').format(clauses);

const CLAUSES: Partial<Record<FindingKind, string>> = {
  'not-converged': 'its best run did not converge',
  'few-samples': 'its runs drew too few samples',
  'few-entries': 'it has as many parameters as the data has entries',
  'undetermined-gaps': 'the data does not determine all its gaps',
  'single-cells': 'single cells stand out',
  leverage: 'single slices decide components',
  outliers: 'some slices fit far worse than the others',
};

const objectiveOf = ({ report }: Candidate) => report.objective ?? report.relativeError;

/** Sentences to follow the reason for `chosen`, whose model has these `findings`. */
export function doubtsAbout(chosen: Candidate, candidates: Candidate[], findings: readonly Finding[]): string[] {
  const { rank, report, coreConsistency, stability } = chosen;
  const objections = [...objectionsTo(chosen), ...findings.flatMap(({ kind }) => CLAUSES[kind] ?? [])];
  const mayBeTooHigh = findings.some(({ kind }) => kind === 'few-entries' || SIGNS_OF_HIGH_RANK.includes(kind));
  const isInexact = !isExact(report);
  const below = candidates.find((other) => other.rank === rank - 1);
  const above = candidates.find((other) => other.rank > rank);
  const isAboveStuck = above && !isExact(above.report) && objectiveOf(above) > objectiveOf(chosen);
  return [
    objections.length > 0 && `Against rank ${rank}: ${inWords(objections)}.`,
    rank > 1 && coreCaveat(report, coreConsistency),
    stability === null && 'With one run of each rank, a local minimum cannot be told from the best fit.',
    rank > 1 && !below && `Rank ${rank - 1} was not tried.`,
    below?.report.converged === false &&
      `Rank ${rank - 1} did not converge: more restarts or iterations may show that it is enough.`,
    isInexact &&
      isAboveStuck === true &&
      `Rank ${above!.rank} fitted worse than rank ${rank}, so its runs have not shown what it can gain.`,
    isInexact && !above && (mayBeTooHigh ? 'No higher rank was tried.' : 'Try higher ranks too.'),
  ].filter((doubt) => doubt !== false);
}
