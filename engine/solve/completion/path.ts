// A regularisation path for data with gaps. With few observations, plain ALS fits them by components that are huge in the gaps. So
// it begins strongly shrunk, and is let go step by step, for as long as it then predicts hidden entries no worse.
import { sum } from '../../linalg/matrix';
import { dotOfModels } from '../../model/contraction';
import { algebraFor } from '../../model/families';
import type { Numbers } from '../../model/families/family';
import type { DenseTensor } from '../../tensor/dense';
import { holdOut } from '../../tensor/hold-out';
import type { Source } from '../../tensor/source';
import type { Coordinates } from '../../tensor/sparse/coordinates';
import { hiddenError, observedCount, observedShare, withhold } from '../../tensor/withhold';
import { weightsAt } from '../../tensor/weights';
import { overfits } from '../driver/restarts';
import { THRESHOLDS } from '../plan/thresholds';
import type { Outcome, Score, Scored } from '../results';
import type { Task } from '../task';
import { exactError } from '../terms/exact';
import { fillRatio } from '../warnings';
import { Shrinkage } from './shrinkage';

export const HIDDEN = { share: 0.08, most: 2 ** 14 };
/** Each point is a fraction of the one before. The first is at most this, as a share of a typical Gram matrix. */
export const PATH = { highest: 0.3, step: 1 / 4, points: 4, mostAtTop: 3, tolerance: 1e-3, mostSweeps: 40 };
/** Shrinkage has to predict this much better than none to be kept. */
export const CLEAR_GAIN = 1.03;
/** Fills that are this many times the size of the observed entries are not accepted while shrinkage can tame them. */
export const TAME_FILL = 3;
/** Of two models whose errors are within the first factor, the less shrunk may move the fills by the second times the noise. */
const DRIFT = { sameFit: 1.05, noises: 3 };
/** Sweeps that lower a point's error by this factor leave its error on the hidden entries out of date. */
const FAR_FURTHER = 1.2;
/** A difference of squared norms cannot show a smaller change. */
const FAINTEST_NOISE = 1e-6;

/** What the path asks of a kind of model. */
export interface Completer<Model extends Numbers> {
  /** The unknowns of one index of each mode. */
  widths: readonly number[];
  /** From this model, or from a start that is made on the stage's source. Without a penalty, they are the method's usual sweeps. */
  sweep(stage: Task, from: Model | undefined, penalty?: Shrinkage): Promise<Outcome<Model>>;
}

/** A fit at one shrinkage, without the hidden entries. */
type PathPoint<Model> = Scored<Model> & Required<Pick<Score, 'fill'>>;

export const canHideEntries = (observed: number): boolean => observed >= THRESHOLDS.fewestForShrinkage;

async function withoutHidden(task: Task): Promise<{ source: Source; hidden: Coordinates }> {
  const observed = observedCount(task.source);
  const count = Math.min(HIDDEN.most, Math.ceil(HIDDEN.share * observed));
  const { rest, hidden } = await (task.tensor.onDisk
    ? holdOut(task, task.tensor, count / observed)
    : withhold(task, task.tensor as DenseTensor, task.source, count));
  return { source: await rest.open(task, true), hidden };
}

class ShrinkagePath<Model extends Numbers> {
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
    const top = observedShare(source) * Math.min(PATH.highest, (4 * unknowns) / observedCount(source));
    const ridges = Array.from({ length: PATH.points }, (_, point) => top * PATH.step ** point);
    return [...ridges.filter((ridge) => ridge > settings.ridge), 0];
  }

  /**
   * The more shrunk point to go back to, if the model has run away in its gaps. Scattered hidden entries cannot see a
   * component that grows inside a missing block. It shows as a large change of the fills that gains the fit little.
   */
  private retreatFrom(
    { model, error, fill }: PathPoint<Model>,
    stronger: PathPoint<Model>[],
  ): PathPoint<Model> | undefined {
    const { task } = this;
    // Large fills may be true, where the data peaks beside a gap.
    if (stronger.every((point) => overfits(point, { fill }))) return undefined;
    if (fillRatio(task, algebraFor(model)) > TAME_FILL) return stronger.at(-1);
    const anchor = stronger.find((point) => point.error <= DRIFT.sameFit * error);
    if (!anchor) return undefined;
    const inner = (a: Model, b: Model) => dotOfModels(task.kernels, algebraFor(a), algebraFor(b));
    const moved = inner(model, model) - 2 * inner(model, anchor.model) + inner(anchor.model, anchor.model);
    const { missing, observed } = task.source.gaps!;
    const noise = Math.max(anchor.fill.error, FAINTEST_NOISE) ** 2 * task.source.energy!;
    // The observed entries can move by as much as the noise, too.
    return moved > noise * (1 + (DRIFT.noises ** 2 * missing) / observed) ? anchor : undefined;
  }

  /** Sweeps without the hidden entries. No limit may change the choice that they make, so they are not the run's own. */
  private async pointAt(
    shrinkage: number,
    from?: PathPoint<Model>,
    iterations = PATH.mostSweeps,
  ): Promise<PathPoint<Model>> {
    const { task, completer } = this;
    const { source, hidden } = await task.memo.of(task.source, 'training', () => withoutHidden(task));
    const times = (model: Model, scale: number) => algebraFor(model).times(scale).numbers as Model;
    const settings = { ...task.settings, iterations, tolerance: PATH.tolerance };
    const offer: Task['offer'] = (score, model) =>
      task.offer(score, () => times(model() as Model, task.source.scale / source.scale));
    const stage = { ...task, source, settings, offer, leader: undefined, record: task.tally, warn() {} };
    const noise = from && shrinkage ? Math.min(1, from.fill.error) : Infinity;
    const start = from && times(from.model, source.scale / task.source.scale);
    const { model, error, objective } = await completer.sweep(
      stage,
      start,
      new Shrinkage(source, shrinkage || settings.ridge, noise),
    );
    const predicted = algebraFor(model).entries(task.kernels, hidden.indices);
    const weights = task.weights && weightsAt(task.weights, hidden.indices);
    const fill = { error: hiddenError(hidden, predicted, source.scale, weights), shrinkage };
    return { model: times(model, task.source.scale / source.scale), error: objective ?? error!, fill };
  }

  /** The points down to the best. */
  async descend(): Promise<PathPoint<Model>[]> {
    const { shrinkages } = this;
    // The first sweep only finds how strong each component is. Its error overstates the noise, and so may the next.
    let top = await this.pointAt(shrinkages[0], undefined, 1);
    for (let round = 0, noise = Infinity; round < PATH.mostAtTop && top.fill.error < noise / 2; round++)
      [noise, top] = [top.fill.error, await this.pointAt(shrinkages[0], top)];
    const points = [top];
    for (const shrinkage of shrinkages.slice(1)) {
      const point = await this.pointAt(shrinkage, points.at(-1));
      if (this.retreatFrom(point, points)) break;
      points.push(point);
    }
    const [least, { fill }] = [Math.min(...points.map((point) => point.fill.error)), points.at(-1)!];
    if (fill.shrinkage === 0 && !(fill.error > CLEAR_GAIN * least)) return points;
    return points.slice(0, 1 + points.findIndex((point) => !(point.fill.error > least)));
  }

  /** On all the data, from the last point. */
  async finish(points: PathPoint<Model>[], sweepsMade = 0): Promise<Outcome<Model>> {
    const { task, completer } = this;
    const { source, settings, leader } = task;
    const last = points.at(-1)!;
    const { shrinkage, error: noise } = last.fill;
    const iterations = settings.iterations - sweepsMade;
    if ((leader && overfits(last, leader)) || iterations === 0)
      return { model: last.model, converged: false, objective: task.weights && last.error, fill: last.fill };
    const stage: Task = {
      ...task,
      settings: { ...settings, iterations },
      leader: shrinkage || (leader && overfits(leader, last)) ? undefined : leader,
      record: (sweep) => (sweepsMade++, task.record(sweep)),
    };
    const penalty = shrinkage ? new Shrinkage(source, shrinkage, Math.min(1, noise)) : undefined;
    const { model, converged, error: known, objective } = await completer.sweep(stage, last.model, penalty);
    const error = known ?? (await exactError(task, model));
    const { fill } =
      FAR_FURTHER * (objective ?? error) < last.error ? await this.pointAt(shrinkage, { ...last, model }) : last;
    // On all the data, and for longer, a model can still drift away where nothing holds it.
    const retreat = this.retreatFrom({ model, error: objective ?? error, fill }, points.slice(0, -1));
    if (retreat) return this.finish(points.slice(0, points.indexOf(retreat) + 1), sweepsMade);
    return { model, converged, error, objective, fill };
  }
}

export const canComplete = ({ source: { gaps } }: Task): boolean => gaps !== undefined && canHideEntries(gaps.observed);

export async function complete<Model extends Numbers>(
  task: Task,
  completer: Completer<Model>,
): Promise<Outcome<Model>> {
  const { source, pilotFill: fill } = task;
  // The best ridge is the ratio of the noise to the signal, however many entries are seen, so a pilot's serves for all.
  if (fill) {
    const penalty = fill.shrinkage ? new Shrinkage(source, fill.shrinkage, Math.min(1, fill.error)) : undefined;
    return { ...(await completer.sweep(task, undefined, penalty)), fill };
  }
  const path = new ShrinkagePath(task, completer);
  return path.finish(await path.descend());
}
