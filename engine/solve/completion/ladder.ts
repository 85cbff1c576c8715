// Exact ALS for data with gaps. With few observations, plain ALS fits them by components that are huge in the gaps. So
// it begins strongly shrunk, and is let go step by step, for as long as it then predicts hidden entries no worse.
import { sum } from '../../linalg/matrix';
import type { Algebra } from '../../model/families/family';
import type { DenseTensor } from '../../tensor/dense';
import type { Source } from '../../tensor/source';
import type { Coordinates } from '../../tensor/sparse/coordinates';
import { hiddenError, observedCount, observedShare, withhold } from '../../tensor/withhold';
import { fillRatio } from '../gaps';
import { exactErrorOf } from '../judges';
import { overfits } from '../restarts';
import type { Fill, Task } from '../task';
import { Damping } from './damping';

const HIDDEN = { share: 0.08, fewest: 8, most: 2 ** 14 };
/** Each rung is a fraction of the one before. The first is at most this, as a share of a typical Gram matrix. */
const LADDER = { highest: 0.3, step: 1 / 4, rungs: 4, mostAtTop: 3, tolerance: 1e-3, mostSweeps: 40 };
/** Shrinkage has to predict this much better than none to be kept. */
const CLEAR_GAIN = 1.03;
/** Fills that are this many times the size of the observed entries are not accepted while shrinkage can tame them. */
const TAME_FILL = 3;
/** Of two models whose errors are within the first factor, the less shrunk may move the fills by the second times the noise. */
const DRIFT = { sameFit: 1.05, noises: 3 };
/** Sweeps that lower a rung's error by this factor leave its error on the hidden entries out of date. */
const FAR_FURTHER = 1.2;
/** A difference of squared norms cannot show a smaller change. */
const FAINTEST_NOISE = 1e-6;

type Numbers = Algebra['numbers'];

export interface Swept<Model> {
  model: Model;
  converged: boolean;
  /** The exact error, if the sweeps have it. */
  error?: number;
}

/** What the ladder asks of a kind of model. */
export interface Completer<Model extends Numbers> {
  /** The unknowns of one index of each mode. */
  widths: readonly number[];
  algebra(model: Model): Algebra;
  innerProduct(a: Model, b: Model): number;
  /** From this model, or from a start that is made on the stage's source. Without damping, they are the method's usual sweeps. */
  sweep(stage: Task, from: Model | undefined, damping?: Damping): Promise<Swept<Model>>;
}

interface Rung<Model> {
  model: Model;
  error: number;
  fill: Fill;
}

type Completed<Model> = Swept<Model> & { fill: Fill };

export const canHideEntries = (observed: number): boolean => HIDDEN.share * observed >= HIDDEN.fewest;

const trainings = new WeakMap<Source, { source: Source; hidden: Coordinates }>();

async function trainingFor(task: Task): Promise<{ source: Source; hidden: Coordinates }> {
  const { source, tensor } = task;
  if (!trainings.has(source)) {
    const count = Math.min(HIDDEN.most, Math.ceil(HIDDEN.share * observedCount(source)));
    const { rest, hidden } = await withhold(task, tensor as DenseTensor, source, count);
    trainings.set(source, { source: await rest.open(task), hidden });
  }
  return trainings.get(source)!;
}

class Ladder<Model extends Numbers> {
  constructor(
    private readonly task: Task,
    private readonly completer: Completer<Model>,
  ) {}

  /**
   * They begin at a few times what would suit data that is all noise: a solve's unknowns over its observations. They
   * end at 0, which leaves the caller's own ridge.
   */
  private get shrinkages(): number[] {
    const { source, settings } = this.task;
    const unknowns = sum(source.shape.map((size, mode) => size * this.completer.widths[mode])) / source.shape.length;
    const top = observedShare(source) * Math.min(LADDER.highest, (4 * unknowns) / observedCount(source));
    const ridges = Array.from({ length: LADDER.rungs }, (_, rung) => top * LADDER.step ** rung);
    return [...ridges.filter((ridge) => ridge > settings.ridge), 0];
  }

  /**
   * The more shrunk rung to go back to, if the model has run away in its gaps. Scattered hidden entries cannot see a
   * component that grows inside a missing block. It shows as a large change of the fills that gains the fit little.
   */
  private retreatFrom({ model, error, fill }: Rung<Model>, stronger: Rung<Model>[]): Rung<Model> | undefined {
    const { task, completer } = this;
    // Large fills may be true, where the data peaks beside a gap.
    if (stronger.every((rung) => overfits(rung, { fill }))) return undefined;
    if (fillRatio(task, completer.algebra(model)) > TAME_FILL) return stronger.at(-1);
    const anchor = stronger.find((rung) => rung.error <= DRIFT.sameFit * error);
    if (!anchor) return undefined;
    const { innerProduct } = completer;
    const moved =
      innerProduct(model, model) - 2 * innerProduct(model, anchor.model) + innerProduct(anchor.model, anchor.model);
    const { missing, observed } = task.source.gaps!;
    const noise = Math.max(anchor.fill.error, FAINTEST_NOISE) ** 2 * task.source.energy!;
    // The observed entries can move by as much as the noise, too.
    return moved > noise * (1 + (DRIFT.noises ** 2 * missing) / observed) ? anchor : undefined;
  }

  /** Sweeps without the hidden entries. No limit may change the choice that they make, so they are not the run's own. */
  private async rung(shrinkage: number, from?: Rung<Model>, iterations = LADDER.mostSweeps): Promise<Rung<Model>> {
    const { task, completer } = this;
    const { source, hidden } = await trainingFor(task);
    const times = (model: Model, scale: number) => completer.algebra(model).times(scale).numbers as Model;
    const settings = { ...task.settings, iterations, tolerance: LADDER.tolerance };
    const stage = { ...task, source, settings, leader: undefined, record: task.tally, warn() {} };
    const noise = from && shrinkage ? Math.min(1, from.fill.error) : Infinity;
    const start = from && times(from.model, source.scale / task.source.scale);
    const { model, error } = await completer.sweep(
      stage,
      start,
      new Damping(source, shrinkage || settings.ridge, noise),
    );
    const predicted = completer.algebra(model).entries(task.kernels, hidden.indices);
    const fill = { error: hiddenError(hidden, predicted, source.scale), shrinkage };
    return { model: times(model, task.source.scale / source.scale), error: error!, fill };
  }

  /** The rungs down to the best. */
  async descend(): Promise<Rung<Model>[]> {
    const { shrinkages } = this;
    // The first sweep only finds how strong each component is. Its error overstates the noise, and so may the next.
    let top = await this.rung(shrinkages[0], undefined, 1);
    for (let round = 0, noise = Infinity; round < LADDER.mostAtTop && top.fill.error < noise / 2; round++)
      [noise, top] = [top.fill.error, await this.rung(shrinkages[0], top)];
    const rungs = [top];
    for (const shrinkage of shrinkages.slice(1)) {
      const rung = await this.rung(shrinkage, rungs.at(-1));
      if (this.retreatFrom(rung, rungs)) break;
      rungs.push(rung);
    }
    const [least, { fill }] = [Math.min(...rungs.map((rung) => rung.fill.error)), rungs.at(-1)!];
    if (fill.shrinkage === 0 && !(fill.error > CLEAR_GAIN * least)) return rungs;
    return rungs.slice(0, 1 + rungs.findIndex((rung) => !(rung.fill.error > least)));
  }

  /** On all the data, from the last rung. */
  async finish(rungs: Rung<Model>[], sweepsMade = 0): Promise<Completed<Model>> {
    const { task, completer } = this;
    const { source, settings, leader } = task;
    const last = rungs.at(-1)!;
    const { shrinkage, error: noise } = last.fill;
    const iterations = settings.iterations - sweepsMade;
    if ((leader && overfits(last, leader)) || iterations === 0)
      return { model: last.model, converged: false, fill: last.fill };
    const stage: Task = {
      ...task,
      settings: { ...settings, iterations },
      leader: shrinkage || (leader && overfits(leader, last)) ? undefined : leader,
      record: (entry) => task.record({ ...entry, iteration: ++sweepsMade }),
    };
    const damping = shrinkage ? new Damping(source, shrinkage, Math.min(1, noise)) : undefined;
    const { model, converged, error: known } = await completer.sweep(stage, last.model, damping);
    const error = known ?? (await exactErrorOf(task, completer.algebra(model)));
    const { fill } = FAR_FURTHER * error < last.error ? await this.rung(shrinkage, { ...last, model }) : last;
    // On all the data, and for longer, a model can still drift away where nothing holds it.
    const retreat = this.retreatFrom({ model, error, fill }, rungs.slice(0, -1));
    if (retreat) return this.finish(rungs.slice(0, rungs.indexOf(retreat) + 1), sweepsMade);
    return { model, converged, error, fill };
  }
}

/** Whether the ladder can be taken: it hides some entries of a tensor in memory. */
export const canComplete = ({ source: { gaps }, tensor }: Task): boolean =>
  gaps !== undefined && canHideEntries(gaps.observed) && !tensor.onDisk;

export async function complete<Model extends Numbers>(
  task: Task,
  completer: Completer<Model>,
): Promise<Completed<Model>> {
  const ladder = new Ladder(task, completer);
  return ladder.finish(await ladder.descend());
}
