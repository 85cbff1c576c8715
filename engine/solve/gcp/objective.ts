// A fit's loss on its data: the term, the null model that gives the objective its scale, and the report's figures.
import { scaled } from '../../linalg/matrix';
import type { Chain } from '../../model/chain';
import { relativeError } from '../../model/unfolded';
import { PolyadError } from '../../support/errors';
import { LOSSES } from '../losses';
import type { Estimate, Loss } from '../losses/loss';
import { estimateFrom, leastNullMisfit, nullValue, relativeMisfit, settle } from '../losses/measure';
import { ones } from '../passes/paired';
import type { Score } from '../results';
import type { Settings, Task } from '../task';
import { lossTerm } from '../terms/loss';
import { type LossTerm, type Part, type Query, Total, unitOf } from '../terms/loss/term';

/** What one pass says of a model. */
export interface Value extends Estimate {
  deviance: number;
  /** For each mode. */
  bySlice: Float64Array[];
  totals: Float64Array;
  error: number;
}

/** The null model, and the scales that follow from it. Sizes are on the source's scale. */
export interface Baseline extends Estimate {
  /** Its value everywhere. */
  level: number;
  /** The loss's curvature at a typical entry. The loss is divided by it, so that a ridge or a penalty acts as in least squares. */
  curvature: number;
  /** What stands for the data's squared norm. */
  energy: number;
  isUnusual: boolean;
}

export type LossTask = Pick<Task, 'kernels' | 'pacer' | 'memo' | 'source' | 'weights'> & {
  settings: Pick<Settings, 'loss' | 'freeModes'>;
};

export class Objective {
  readonly loss: Loss;
  baseline!: Baseline;
  private readonly common: Omit<Query, 'chain' | 'parameter' | 'asks'>;

  private constructor(
    { settings, source: { scale }, weights }: LossTask,
    private readonly term: LossTerm,
    readonly part?: Part,
  ) {
    const loss = settings.loss ?? 'gaussian';
    this.loss = LOSSES[loss];
    this.common = { loss, scale, weights, part };
  }

  /** On all of the task's entries, or on a `part` of them. */
  static async of(task: LossTask, part?: Part, sample = 'zeros'): Promise<Objective> {
    const { source, memo, weights } = task;
    const objective = new Objective(task, await memo.of(source, sample, () => lossTerm(task, source, sample)), part);
    const name = JSON.stringify([task.settings.loss, part, sample]);
    objective.baseline = await memo.of(source, name, () => objective.fitNull(task), weights);
    return objective;
  }

  ask(chain: Chain, parameter: number, asks: Query['asks']): Promise<Float64Array[]> {
    return this.term({ ...this.common, chain, parameter, asks });
  }

  async value(chain: Chain, parameter: number, asks: Query['asks'] = 'evidence'): Promise<Value> {
    return this.valueFrom(await this.ask(chain, parameter, asks), parameter);
  }

  valueFrom([totals, ...bySlice]: Float64Array[], parameter: number): Value {
    const [weight, deviance] = [totals[Total.weight], totals[Total.deviance]];
    const estimate = estimateFrom(
      this.loss,
      { weight, deviance, collected: totals.subarray(Total.collected) },
      parameter,
    );
    return { ...estimate, deviance, bySlice, totals, error: relativeError(totals[Total.error], totals[Total.energy]) };
  }

  /** With the parameter that suits the model. */
  settled(chain: Chain, parameter = this.baseline.next): Promise<Value> {
    return settle((trial) => this.value(chain, trial), parameter);
  }

  /** `penalty` is in the deviance's units. */
  relative({ misfit, doubling, totals }: Value, penalty = 0): number {
    return relativeMisfit(misfit + penalty * (misfit / doubling || 1 / totals[Total.weight]), this.baseline.misfit);
  }

  /** What the data's values are multiplied by when the loss sees them. */
  private get seen(): number {
    return this.common.scale * unitOf(this.common);
  }

  seenParameter(inDataUnits: number): number {
    return inDataUnits * this.seen ** this.loss.parameter!.degree;
  }

  /** What a ridge of 1 adds to the deviance for each unit of a squared weight, all in the data's units. */
  get ridgeUnit(): number {
    return this.baseline.curvature * (this.common.scale / this.seen ** ((this.loss.degree ?? 0) / 2)) ** 2;
  }

  reportedParameter(parameter: number): Score['statistics'] {
    return this.loss.parameter && { [this.loss.parameter.name]: parameter / this.seenParameter(1) };
  }

  /** In the data's units. */
  statisticsOf({ deviance, totals }: Value, parameter: number): Score['statistics'] {
    const { loss, seen } = this;
    return {
      ...(loss.logLikelihood && {
        deviance: Math.max(0, deviance) / seen ** (loss.degree ?? 0),
        logLikelihood: totals[Total.logLikelihood],
      }),
      ...this.reportedParameter(parameter),
    };
  }

  private async fitNull({ source: { shape }, settings }: LossTask): Promise<Baseline> {
    const [{ loss }, unit] = [this, unitOf(this.common)];
    const constant = (value: number) => shape.map((size, mode) => scaled(ones(size), mode === 0 ? value : 1));
    const [totals] = await this.ask(constant(0), 1, 'all');
    const weight = totals[Total.weight];
    // Constant data would put the null model at the end of the link's range, where it has no curvature.
    const [exact, margin] = [totals[Total.values] / weight || 0, 1 / (weight + 2)];
    const isAtEnd = !Number.isFinite(nullValue(loss, exact)) || (loss.isNonnegative === true && exact === 0);
    const mean = isAtEnd ? Math.abs(exact - margin) : exact;
    if (isAtEnd && !this.common.part && settings.freeModes.length === shape.length)
      throw new PolyadError(`the ${loss.title} loss has nothing to fit, since every observed entry is ${exact}`);

    const level = nullValue(loss, mean);
    const first = loss.parameter?.first(Math.sqrt(totals[Total.squares] / weight)) ?? 0;
    const { next, misfit, doubling } = await this.settled(constant(level / unit), first);
    const out = { slope: 0, curvature: 0 };
    // The mean of sparse counts is far below the entries that the model has to fit, and a penalty would crush those.
    const typical = (loss.isNonnegative && totals[Total.squares] / totals[Total.values]) || level;
    // A constant puts all that the model will explain down to the parameter.
    loss.derivatives(loss.link?.mean(typical) ?? typical, typical, Math.min(next, first), out);
    const squares = loss.isNonnegative ? totals[Total.squares] / unit ** 2 : 0;
    const curvature = out.curvature * unit ** 2;
    return {
      ...{ next, doubling, curvature, level: level / unit, isUnusual: totals[Total.unusual] > 0 },
      misfit: Math.max(misfit, leastNullMisfit(loss, mean)),
      energy: squares || weight * (level / unit) ** 2 + doubling / curvature,
    };
  }
}
