// Sweeps cannot find a component that no factor points towards. So a run that has converged looks for one in its
// residual, exchanges it for the weakest part of its model, and sweeps again. It keeps the result if that is better.
import type { HistoryEntry } from '../../model/report';
import { observedShare } from '../../tensor/withhold';
import { exactErrorOf } from '../judges';
import { AGREEMENT, overfits } from '../restarts';
import { type Fill, objectiveOf, type Standing, type Task } from '../task';
import { missedTerm, type Term } from './missed-term';
import type { Factored } from './residual';

/** A term is worth a trial if it has this many times the energy of the model's weakest part. */
export const USUAL_BAR = 2;

/** What the search asks of a kind of model. */
export interface Exchanger<Result> {
  /** The run itself. */
  first(stage: Task): Promise<Result>;
  /** Sweeps from the model that has this term in place of its weakest part. */
  retry(stage: Task, result: Result, term: Term): Promise<Result>;
  factored(result: Result): Factored;
  /** An exchange is tried only for a term with more energy than this. */
  barFor(result: Result): number;
  isSampled: boolean;
}

interface Ended {
  converged: boolean;
  error?: number;
  fill?: Fill;
}

/** By the errors that the sweeps recorded, so that a run and its trials are measured alike. */
function standingOf(history: readonly HistoryEntry[], { error: exact, fill }: Ended): Standing {
  const lowest = (of: (entry: HistoryEntry) => number) =>
    history.reduce((low, entry) => Math.min(low, of(entry)), Infinity);
  const error = exact ?? lowest(({ relativeError }) => relativeError);
  const hasObjective = history.at(-1)?.objective !== undefined;
  return {
    error,
    fill,
    ...(hasObjective && { scores: { objective: lowest(({ objective = Infinity }) => objective) } }),
  };
}

export async function fitWithExchanges<Result extends Ended>(
  task: Task,
  exchanger: Exchanger<Result>,
): Promise<Result> {
  const { kernels, source, settings, leader } = task;
  // On disk, the gaps are too many to list.
  if (!settings.exchange || (source.stream && source.gaps)) return exchanger.first(task);
  const history: HistoryEntry[] = [];
  const record = (entry: HistoryEntry) => task.record({ ...entry, iteration: history.push(entry) });
  const once = { ...settings, exchange: false };
  // Sweeps alone are not expected to catch up with a run that took exchanges.
  let best = await exchanger.first({ ...task, settings: once, record, leader: leader?.exchanges ? undefined : leader });
  let standing = standingOf(history, best);
  const margin = AGREEMENT[exchanger.isSampled ? 'sampled' : 'exact'];
  // An earlier run has already looked from this minimum.
  const isKnown = () => leader?.converged && Math.abs(objectiveOf(standing) / objectiveOf(leader) - 1) <= margin;
  const leastGain = source.energy === undefined ? AGREEMENT.sampled : AGREEMENT.exact;
  // A sample of entries cannot tell whether a small event was found.
  const measured = async (result: Result): Promise<Result> =>
    exchanger.isSampled && source.energy !== undefined && result.error === undefined
      ? { ...result, error: await exactErrorOf(task, exchanger.factored(result).algebra) }
      : result;

  for (let round = 0; best.converged && standing.error > AGREEMENT.exactFit && !isKnown(); round++) {
    const [model, bar] = [exchanger.factored(best), exchanger.barFor(best)];
    const energy = source.energy === undefined ? model.algebra.energy(kernels) : source.energy / observedShare(source);
    // No term has more energy than the whole residual.
    if (standing.error ** 2 * energy <= bar) break;
    const term = await missedTerm(task, model, exchanger.isSampled, round);
    if (!(term.weight ** 2 > bar)) break;

    const iterations = settings.iterations - history.length;
    if (iterations <= 0) return { ...best, converged: false };
    const [sweeps, warnings] = [[] as HistoryEntry[], [] as string[]];
    const stage: Task = {
      ...task,
      settings: { ...once, iterations },
      leader: standing,
      record: (entry) => sweeps.push(entry),
      warn: (message) => warnings.push(message),
    };
    const trial = await measured(await exchanger.retry(stage, best, term));
    best = await measured(best);
    standing = standingOf(history, best);
    const reached = standingOf(sweeps, trial);
    if (!(objectiveOf(reached) < (1 - leastGain) * objectiveOf(standing)) || overfits(reached, standing)) {
      sweeps.forEach(() => task.tally());
      return { ...best, converged: trial.converged || sweeps.length < iterations };
    }
    [best, standing] = [trial, reached];
    sweeps.forEach(record);
    warnings.forEach(task.warn);
    task.countExchange();
  }
  return best;
}
