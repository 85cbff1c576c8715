// Escapes local minima. ALS cannot find a component that is orthogonal to its factors. So a converged run fits a rank-1
// term to its residual, puts that in place of its weakest component, and runs again. It keeps the better result.
import type { Numbers } from '../../model/families/family';
import { observedShare } from '../../tensor/withhold';
import { AGREEMENT, agreesWith, overfits } from '../driver/restarts';
import { onTrial } from '../driver/stages';
import { objectiveOf, type Outcome, type Score } from '../results';
import type { SweepErrors, Task } from '../task';
import { exactError } from '../terms/exact';
import { missedTerm, type RankOne } from './missed-term';
import type { Factored } from './residual';

/** A term is tried if its squared norm is this many times that of the model's weakest part. */
export const USUAL_THRESHOLD = 2;

/** What the search asks of a kind of model. */
export interface Exchanger<Model, Term = RankOne> {
  /** Fits the model from its initialisation. */
  first(stage: Task): Promise<Outcome<Model>>;
  /** Fits it again, with this term in place of its weakest part. */
  retry(stage: Task, model: Model, term: Term): Promise<Outcome<Model>>;
  /** A term that is worth a try, if any. `round` gives each search its own random numbers. Absent where there can be no search. */
  missed?: (model: Model, score: Score, round: number) => Promise<Term | undefined>;
  isSampled: boolean;
}

interface LeastSquaresModel<Model> {
  factored(model: Model): Factored;
  /** An exchange is tried only for a term with more energy than this. */
  thresholdFor(model: Model): number;
}

/** Under least squares, the missed term is the residual's best rank-1 fit. */
export function inResidual<Model>(
  task: Task,
  isSampled: boolean,
  { factored, thresholdFor }: LeastSquaresModel<Model>,
): Pick<Exchanger<Model>, 'missed' | 'isSampled'> {
  const { kernels, source } = task;
  async function missed(fitted: Model, { error }: Score, round: number): Promise<RankOne | undefined> {
    const [model, threshold] = [factored(fitted), thresholdFor(fitted)];
    const energy = source.energy === undefined ? model.algebra.energy(kernels) : source.energy / observedShare(source);
    // No term has more energy than the whole residual.
    if (error ** 2 * energy <= threshold) return undefined;
    const term = await missedTerm(task, model, isSampled, round);
    return term.weight ** 2 > threshold ? term : undefined;
  }
  // On disk, the gaps are too many to list.
  return { missed: source.stream && source.gaps ? undefined : missed, isSampled };
}

/** Scores by the recorded errors, so that a run and its trials are measured in the same way. */
function scoreOf(sweeps: readonly SweepErrors[], { error, fill }: Outcome): Score {
  const lowest = (name: 'relativeError' | 'objective') =>
    sweeps.reduce((low, sweep) => Math.min(low, sweep[name] ?? Infinity), Infinity);
  return { error: error ?? lowest('relativeError'), fill, objective: sweeps.at(-1)?.objective && lowest('objective') };
}

export async function fitWithExchanges<Model extends Numbers, Term = RankOne>(
  task: Task,
  exchanger: Exchanger<Model, Term>,
): Promise<Outcome<Model>> {
  const { source, settings, leader } = task;
  if (!settings.exchange || !exchanger.missed) return exchanger.first(task);
  const history: SweepErrors[] = [];
  const record = (sweep: SweepErrors) => (history.push(sweep), task.record(sweep));
  const run = { ...task, settings: { ...settings, exchange: false }, record };
  // A leader that has made exchanges must not cut this run short before it can make its own.
  let best = await exchanger.first({ ...run, leader: leader?.exchanges ? undefined : leader });
  let score = scoreOf(history, best);
  // An earlier run that ended at the same minimum has already searched this residual.
  const isKnown = () => leader?.converged && agreesWith(objectiveOf(leader), objectiveOf(score), exchanger.isSampled);
  const leastGain = source.energy === undefined ? AGREEMENT.sampled : AGREEMENT.exact;
  // A sampled error can miss a component that covers few entries, so trials are compared by the exact error.
  const measured = async (outcome: Outcome<Model>) =>
    exchanger.isSampled && source.energy !== undefined && outcome.error === undefined
      ? { ...outcome, error: await exactError(task, outcome.model) }
      : outcome;

  for (let round = 0; best.converged && score.error > AGREEMENT.exactFit && !isKnown(); round++) {
    const term = await exchanger.missed(best.model, score, round);
    if (!term) break;

    const iterations = settings.iterations - history.length;
    if (iterations <= 0) return { ...best, converged: false };
    const { stage, sweeps, commit } = onTrial({ ...run, settings: { ...run.settings, iterations }, leader: score });
    const trial = await measured(await exchanger.retry(stage, best.model, term));
    best = await measured(best);
    score = scoreOf(history, best);
    const reached = scoreOf(sweeps, trial);
    if (!(objectiveOf(reached) < (1 - leastGain) * objectiveOf(score)) || overfits(reached, score)) {
      sweeps.forEach(() => task.tally());
      return { ...best, converged: trial.converged || sweeps.length < iterations };
    }
    [best, score] = [trial, reached];
    commit();
    task.countExchange();
  }
  return best;
}
