// The ALS step of the paper's Algorithms 1 (CP-ALS) and 2 (TR-ALS). docs/paper.md lists what it adds to them.
import { sum } from '../linalg/matrix';
import type { Slices } from '../linalg/slices';
import type { Chain } from '../model/chain';
import { focusOn } from '../model/gauge';
import type { Shrinkage } from './completion/shrinkage';
import { hasPenalty, nonnegativeModesOf, penalisedError } from './constraints/penalties';
import { iterate, type Method, type Step } from './driver/iterate';
import { PATIENCE } from './driver/stopping';
import { Extrapolation } from './extrapolation';
import { type Ridge, solveMode } from './least-squares';
import type { Problem } from './problem';
import { objectiveOf, type Outcome, type Score } from './results';
import type { Settings } from './task';
import { exactTerm } from './terms/exact';
import type { Term } from './terms/term';
import { alternateWhole } from './whole-sweeps/als';
import { Stepper } from './whole-sweeps/stepper';

/** In place of the settings' ridge: a penalty, as a share of the data's energy, and the ridge that bounds it on a core. */
export interface ModelPenalty {
  penaltyOf(chain: Chain): number;
  ridgeOn(core: Slices): Ridge;
  /** Present if both follow from a shrinkage. */
  rule?: Shrinkage;
}

export interface AlsOptions extends Partial<Pick<Method<Chain>, 'patience' | 'handsOver'>> {
  /** For exact solves. It applies to CP alone: a ring changes the basis of its bonds between sweeps. */
  extrapolates?: boolean;
  shrinkage?: Required<ModelPenalty>;
}

/** Changing the basis of a ring's bond would change a fixed core beside it. */
export function keepsGauge(chain: Chain, { freeModes }: Pick<Settings, 'freeModes'>): boolean {
  return !chain[0].diagonal && freeModes.length < chain.length;
}

/** Extrapolation holds two more copies of the model, and gains little where the factors are most of the work. */
const MOST_EXTRAPOLATED = 2 ** 22;

/** A plain ridge is not counted in the objective, so a good step could seem to fail. */
function canExtrapolate(
  { settings, source, sliceShapes: [{ diagonal, left }] }: Problem,
  options: AlsOptions,
): boolean {
  const isSmall = sum(source.shape) * left <= MOST_EXTRAPOLATED;
  return Boolean(options.extrapolates && diagonal && isSmall && (!settings.ridge || options.shrinkage));
}

/** Minimises a term, with the problem's ridge and constraints, by solving for one mode at a time. */
export async function alternate(problem: Problem, term: Term, options: AlsOptions = {}): Promise<Outcome<Chain>> {
  const { kernels, pacer, source, settings, constraints } = problem;
  const { shrinkage, handsOver } = options;
  const start = await problem.start();
  const extrapolation = canExtrapolate(problem, options) && new Extrapolation(nonnegativeModesOf(constraints));
  // A constrained or shrunk solve reads the core that it replaces. Any other needs no scale in it.
  const replacesCore = constraints.flat().length === 0 && !shrinkage;
  /** The latest sweep's model, and the mode that holds its scale. */
  let swept: { chain: Chain; focus?: number } | undefined;

  function scored(model: Chain, score: Score): Step<Chain> {
    const objective = hasPenalty(constraints) ? penalisedError(problem, model, objectiveOf(score)) : score.objective;
    const merit = shrinkage && Math.sqrt((objective ?? score.error) ** 2 + shrinkage.penaltyOf(model));
    return { ...score, model, objective, merit };
  }

  async function step(from: Chain, best?: Step<Chain>): Promise<Step<Chain>> {
    let chain = swept && extrapolation ? extrapolation.from(from, best!.model) : from;
    let focus = from === swept?.chain && !extrapolation ? swept.focus : undefined;
    for (const mode of settings.freeModes) {
      const focused = keepsGauge(chain, settings) ? chain : focusOn(kernels, chain, mode, focus, replacesCore);
      const equations = await term.equations(focused, mode);
      const core = await solveMode(problem, equations, focused, mode, shrinkage?.ridgeOn(focused[mode]));
      // If every fiber that was drawn was empty, a core of zeros would end the search for those that are not.
      const sawNothing = term.isSampled && source.energy && core.data.every((value) => value === 0);
      if (!sawNothing) [chain, focus] = [focused.with(mode, core), mode];
      await pacer.pause();
    }
    swept = { chain, focus };
    const bestError = best?.error;
    const latest = scored(chain, await term.value(chain, best));
    if (!best || best.error === bestError) return latest;
    Object.assign(best, scored(best.model, { error: best.error }));
    return { ...latest, status: 'restart' };
  }

  const patience = options.patience ?? PATIENCE[term.isSampled ? 'slow' : extrapolation ? 'fallible' : 'exact'];
  const { chain: model, fitted, error } = start;
  const score = fitted ? scored(model, error === undefined ? await term.value(model) : { error }) : undefined;
  const method = { step, patience, isEstimate: term.isEstimate, handsOver };
  const outcome = await iterate(problem, method, { model, score, followsSteps: error !== undefined });
  // A sweep's error can come from an expanded square, which has fewer digits than the final error should.
  return { ...outcome, error: shrinkage && outcome.error, objective: undefined };
}

/** Exact ALS on all of the source. Only a fixed number of plain sweeps is not extrapolated. */
export async function exactAls(problem: Problem, given?: AlsOptions): Promise<Outcome<Chain>> {
  const options = { extrapolates: problem.settings.tolerance > 0, ...given };
  const { diagonal, left } = problem.sliceShapes[0];
  const stepper = diagonal && (await Stepper.for(problem, left));
  if (!stepper) return alternate(problem, exactTerm(problem), options);
  return alternateWhole(problem, stepper, { ...options, extrapolates: canExtrapolate(problem, options) });
}
