// The suggested rank. docs/trust.md gives the rule in words.
import { sum } from '../../linalg/matrix';
import type { Report } from '../../model/report';
import { lossOf } from '../../solve/losses';
import { coreIsDetermined } from '../diagnostics/core-consistency';
import { coreCanJudge, isDegenerate, isInconsistent, WARNING_LEVELS } from '../diagnostics/findings';
import { EXACT_ERROR, freeParameters, isDiscrete, isExact, unknownsPerSolve } from '../statistics';
import type { Candidate } from './compare-ranks';
import { faultsOf, inWords, mayBeLocalMinimum, objectionsTo } from './doubts';

export interface Suggestion {
  rank: number;
  reason: string;
}

/** A point on the curve of the error against the model's size. */
interface Point {
  parameters: number;
  /** The logarithm of the squared error, and the least change in it that the run can tell from chance. */
  level: number;
  resolution: number;
  /** Only for whole numbers. */
  deviance?: number;
}

interface Step extends Candidate {
  /** The gain from the best lower rank to this one, and the best from this one to any higher. Noise gives at most 1. */
  before: number;
  after?: number;
  /** Whether the higher ranks gain what fitting noise does: no more, but not nothing as in a stalled run. */
  leavesNoise: boolean;
}

/** The error has an elbow where the gain falls by this factor. */
const SHARP_ELBOW = 3;
const RESOLUTION = { exact: 1e-4, estimate: 0.02 };
const STALLED_GAIN = 0.1;
const ZERO_MODEL: Point = { parameters: 0, level: 0, resolution: 0 };

/** A run on samples or on a core cannot fit all that noise offers, so a small gain is no sign that it stalled. */
const seesPartOfNoise = ({ samples, method, shrinkage, loss, smooth, sparsity }: Report) =>
  samples !== null ||
  ['compress', 'hosvd', 'hosvd-rand'].includes(method) ||
  Boolean(shrinkage || loss || smooth || sparsity);

function pointOf(report: Report): Point {
  const sampling = report.samples === null ? 0 : unknownsPerSolve(report) / report.samples;
  return {
    parameters: freeParameters(report),
    level: 2 * Math.log(report.objective ?? report.relativeError),
    deviance: isDiscrete(report) ? report.deviance : undefined,
    resolution: RESOLUTION[report.errorIsEstimate ? 'estimate' : 'exact'] + sampling,
  };
}

/**
 * The likelihood ratio statistic for each added parameter, over what noise can give. A component fitted to Gaussian
 * noise takes its spectral norm, which is 2 for each parameter of a matrix and grows with the logarithm of the order.
 */
function gain(from: Point, to: Point, observed: number, order: number): number {
  const added = to.parameters - from.parameters;
  // Fitting noise gains about 1 in deviance for each parameter, however little the many zeros add to it.
  const freedom = Math.min(observed - to.parameters, to.deviance ?? Infinity);
  const noise = ((2 + 2 * Math.log(order)) * added) / freedom;
  return (from.level - to.level) / Math.max(noise, to.resolution);
}

/** Leaves out ranks that add no parameter, as in a train at its cap, or that have as many as the data has entries. */
function stepsOf(candidates: Candidate[], observed: number): Step[] {
  const order = candidates[0].report.shape.length;
  const curve = candidates
    .map((candidate) => ({ candidate, ...pointOf(candidate.report) }))
    .filter(({ parameters }, at, all) => parameters < observed && parameters > (all[at - 1]?.parameters ?? 0));
  return curve.map((point, at) => {
    // A lower rank that ended in a local minimum must not make this one look better than it is.
    const lower = curve.slice(0, at).reduce<Point>((a, b) => (b.level <= a.level ? b : a), ZERO_MODEL);
    const before = gain(lower, point, observed, order);
    const higher = curve.slice(at + 1).map((other) => gain(point, other, observed, order));
    const after = higher.length > 0 ? Math.max(...higher) : undefined;
    const leavesNoise =
      after !== undefined && after <= 1 && (after > STALLED_GAIN || seesPartOfNoise(point.candidate.report));
    return { ...point.candidate, before, after, leavesNoise };
  });
}

/**
 * Whether a CP run has found something real; a ring has none to doubt. Noise lowers core consistency, and local
 * minima lower stability, so either is enough.
 */
function isSound({ rank, report, stability, coreConsistency, degeneracy }: Candidate, ifUnchecked: boolean): boolean {
  if (degeneracy === null || report.shape.length === 2) return true;
  const checks = [
    ...(stability !== null ? [stability >= WARNING_LEVELS.agreement] : []),
    ...(coreConsistency !== null && coreIsDetermined(report.shape, rank)
      ? [coreConsistency >= WARNING_LEVELS.coreConsistency]
      : []),
  ];
  return degeneracy >= WARNING_LEVELS.degeneracy && (checks.length > 0 ? checks.includes(true) : ifUnchecked);
}

const isSettled = (step: Step) => step.report.converged && isSound(step, false);

const sharpness = ({ before, after }: Step) => (after === undefined ? 0 : before / Math.max(1, after));

/** A component that is fitted to a matrix of noise takes up to 2 of its entries' squares for each parameter. */
const NOISE_OF_SLICE = 2.5;

/** Whether the step from `lower` gains no more than components that fit the noise of the noisiest slice would. */
function fitsNoisySlice({ rank, report, worstShares = [] }: Step, lower: Step, observed: number): boolean {
  const { shape } = report;
  const gained = pointOf(lower.report).level - pointOf(report).level;
  return worstShares.some((share, mode) => {
    const parameters = (rank - lower.rank) * (sum(shape) - shape[mode]);
    return gained <= share * Math.min(1, (NOISE_OF_SLICE * parameters * shape[mode]) / observed);
  });
}

/**
 * Whether a higher rank that leaves only noise is to be believed over an elbow. A component that fits one noisy
 * slice has a consistent core, so its gain and the restarts must tell it from a weak one that is real.
 */
function outranks(floor: Step, elbow: Step, observed: number): boolean {
  const isDoubted = !isSound({ ...floor, coreConsistency: null }, true) || fitsNoisySlice(floor, elbow, observed);
  return floor.rank > elbow.rank && isSettled(floor) && !(isSettled(elbow) && isDoubted);
}

/**
 * Where the errors do not decide: the highest rank whose components raise no finding, and which the restarts or the
 * core vouch for. A rank that core consistency cannot judge does not escape what it found at a lower one.
 */
function byComponents(useful: Step[], measure: string): Suggestion {
  const passes = (step: Step, at: number) =>
    faultsOf(step).length === 0 &&
    isSound(step, true) &&
    (coreCanJudge(step.report, step.coreConsistency) ||
      !useful.slice(0, at).some(({ report, coreConsistency }) => isInconsistent(report, coreConsistency)));
  const passing = useful.findLast(passes);
  const { rank } = passing ?? useful[0];
  const opening = `The ${measure} has no clear elbow, so it does not decide the rank.`;
  const next = useful.find((step) => step.rank > rank);
  if (!next) return { rank, reason: `${opening} Rank ${rank} is the highest that lowers it by more than noise would.` };

  const verdict = !passing
    ? `No rank passes the checks of its components, and ${rank} is only the simplest.`
    : rank === 1
      ? 'Rank 1 is only what is left: no higher rank passes the checks of its components, which one component cannot fail.'
      : `Rank ${rank} is the highest that the checks of its components do not rule out; a sweep makes no split-half.`;
  const objections = objectionsTo(next);
  const sentences = [
    opening,
    verdict,
    objections.length > 0 && `At rank ${next.rank}, ${inWords(objections)}.`,
    objections.length > 0 &&
      mayBeLocalMinimum(next) &&
      'That run may be a poor local minimum, which more restarts would show.',
    isDegenerate(next.degeneracy) &&
      `A small "ridge"${lossOf(next.report).link ? '' : ' or "nonnegative"'} may keep its components from cancelling.`,
    `Higher ranks fit better: if the fit is all that you need, "holdout" chooses among them.`,
  ];
  return { rank, reason: sentences.filter(Boolean).join(' ') };
}

/** Hidden entries cannot tell apart errors that are closer than this. */
const HOLDOUT_RESOLUTION = 1.01;

function byHoldout(candidates: Candidate[]): Suggestion {
  const least = Math.min(...candidates.map(({ holdoutError }) => holdoutError!));
  const { rank, holdoutError, averagePrecision } = candidates.find(
    ({ holdoutError }) => holdoutError! <= Math.max(EXACT_ERROR, HOLDOUT_RESOLUTION * least),
  )!;
  const precision = averagePrecision === undefined ? '' : ` and an average precision of ${averagePrecision.toFixed(3)}`;
  const reason = `Rank ${rank} is the lowest that predicts the hidden entries as well as any does, with an error of ${holdoutError!.toPrecision(3)}${precision}.`;
  return { rank, reason };
}

/** `candidates` ascend in rank, and `observed` counts the entries that are not missing. */
export function suggestRank(candidates: Candidate[], observed: number): Suggestion {
  if (candidates[0].holdoutError !== undefined) return byHoldout(candidates);
  const exact = candidates.find(({ report }) => isExact(report) && freeParameters(report) < observed);
  if (exact) {
    const { errorIsEstimate, relativeError } = exact.report;
    const strays = relativeError < EXACT_ERROR ? '' : ', but for stray cells';
    const extent = strays + (errorIsEstimate ? ', as far as a sample of its entries shows' : '');
    return { rank: exact.rank, reason: `Rank ${exact.rank} is the lowest that fits the data exactly${extent}.` };
  }

  const { report } = candidates[0];
  const measure = `${report.weighting ? 'weighted ' : ''}${lossOf(report).measure}`;
  const steps = stepsOf(candidates, observed);
  const useful = steps.filter(({ before }) => before > 1);
  if (useful.length === 0) {
    const reason =
      steps.length > 0
        ? 'No rank fits the data better than it would fit noise.'
        : 'Every rank has as many parameters as the data has entries, so the errors prove nothing.';
    return { rank: candidates[0].rank, reason };
  }

  // The first component also takes the data's mean, so that its gain says little unless it leaves only noise.
  const elbows = useful
    .filter((step) => sharpness(step) >= SHARP_ELBOW && (step.rank > 1 || step.after! <= 1))
    .sort((a, b) => sharpness(b) - sharpness(a));
  // A stalled run at the next rank makes a false elbow, but seldom at a model that has converged and is sound.
  const elbow = elbows.find(isSettled) ?? elbows.at(0);
  const floor = useful.find(({ leavesNoise }) => leavesNoise);
  if (floor && (!elbow || floor === elbow || outranks(floor, elbow, observed))) {
    const reason = `The ${measure} falls up to rank ${floor.rank}, and higher ranks gain no more than they would from fitting noise.`;
    return { rank: floor.rank, reason };
  }
  if (elbow) {
    const times = Number(sharpness(elbow).toPrecision(2));
    const reason = `The ${measure} has an elbow at rank ${elbow.rank}: the step to it gains ${times} times as much for each parameter as any step beyond.`;
    const rest =
      elbow.after! > 1
        ? ` Higher ranks still gain up to ${Number(elbow.after!.toPrecision(2))} times what uniform noise would give, which may be weak components or uneven noise.`
        : '';
    return { rank: elbow.rank, reason: reason + rest };
  }
  return byComponents(useful, measure);
}
