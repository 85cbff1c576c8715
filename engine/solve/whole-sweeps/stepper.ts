// Hands whole steps of a CP run to the backend, which makes those of all the runs in a batch in one call.
import { type BatchKernels, type CpBatch, type CpData, type CpRun, type Schedule, Setting } from '../../backend/batch';
import { product, range, sum } from '../../linalg/matrix';
import { asFactor } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { relativeError } from '../../model/unfolded';
import { inOrderOf } from '../../tensor/block';
import { fiberCost } from '../../tensor/source';
import type { Shrinkage } from '../completion/shrinkage';
import { nonnegativeModesOf } from '../constraints/penalties';
import type { Task } from '../task';
import { expansionHolds } from '../terms/exact';
import { type EntryWeights, prepare, type Prepared, prepareWeighted } from './prepared';
import { scheduleFor } from './schedule';

/** Weighted data is copied, twice. */
const MOST = { modes: 32, rank: 128, weightedEntries: 2 ** 22 };

interface Request {
  kernels: BatchKernels;
  data: CpData;
  schedule: Schedule;
  run: CpRun;
}

/** A schedule is made for one tensor, so it names the batch. */
const together = (kernel: keyof BatchKernels) => (requests: Request[]) => {
  const batches = new Map<Schedule, CpBatch>();
  for (const { data, schedule, run } of requests) {
    const batch = batches.get(schedule);
    if (batch) batch.runs.push(run);
    else batches.set(schedule, { data, schedule, runs: [run] });
  }
  requests[0].kernels[kernel]([...batches.values()]);
};

const JOINT_WORK = { sweep: together('sweep'), descend: together('descend') };

export type SteppedTask = Pick<Task, 'kernels' | 'pacer' | 'source' | 'constraints' | 'memo' | 'batch'> & {
  settings: Pick<Task['settings'], 'freeModes'>;
};

/** In multiplications. With gaps or weights, each index sums a Gram matrix of its own, and solves with that. */
function sweepCost({ source: { shape, gaps } }: SteppedTask, rank: number, isWeighted: boolean): number {
  const listed = isWeighted ? product(shape) : gaps ? Math.min(gaps.missing, gaps.observed) : 0;
  return fiberCost(product(shape), rank) + (listed + sum(shape) * (listed ? rank : 4)) * rank ** 2;
}

export class Stepper {
  /** The length of a model. */
  readonly size: number;
  private readonly settings: Float64Array;
  /** The modes in memory order, which is also the place of each mode. */
  private readonly modes: number[];
  private readonly schedules: Schedule[] = [];

  private constructor(
    private readonly task: SteppedTask,
    private readonly prepared: Prepared,
    readonly rank: number,
  ) {
    const { shape, storage } = task.source;
    this.size = sum(shape) * rank;
    this.modes = inOrderOf(storage!, range(0, shape.length));
    const nonnegative = sum(nonnegativeModesOf(task.constraints).map((mode) => 2 ** this.modes[mode]));
    this.settings = Float64Array.of(rank, 0, 0, Infinity, nonnegative);
  }

  /** Undefined unless the data is dense and in memory, and a whole sweep is short enough for one call. */
  static async for(task: SteppedTask, rank: number, weighted?: EntryWeights): Promise<Stepper | undefined> {
    const { kernels, source, constraints, memo } = task;
    const isPlain = source.kind === 'dense' && !source.storage.single && constraints.flat().every((c) => c.isRowWise);
    const isSmall =
      source.shape.length <= MOST.modes &&
      rank <= MOST.rank &&
      !(weighted && product(source.shape) > MOST.weightedEntries);
    if (!kernels.batch || !isPlain || !isSmall || sweepCost(task, rank, Boolean(weighted)) > kernels.workPerCall)
      return undefined;
    const prepared = weighted
      ? memo.of(
          source,
          `weighted sweeps of ${JSON.stringify(weighted.part)}`,
          () => prepareWeighted(source, weighted),
          weighted.weights,
        )
      : memo.of(source, 'whole sweeps', () => prepare(task, source));
    return new Stepper(task, await prepared, rank);
  }

  /** The length of one sweep's result. */
  get measuredSize(): number {
    return this.size + 1 + this.rank;
  }

  /** A shrinkage takes the place of the ridge. */
  setRidge(ridge: number, shrinkage?: Shrinkage): void {
    this.settings[Setting.ridge] = shrinkage?.ridge ?? ridge;
    this.settings[Setting.noiseEnergy] = shrinkage?.noiseEnergy ?? Infinity;
  }

  pack(chain: Chain): Float64Array {
    const model = new Float64Array(this.size);
    this.modes.reduce((at, mode) => (model.set(chain[mode].data, at), at + chain[mode].data.length), 0);
    return model;
  }

  unpack(model: Float64Array): Chain {
    const { rank: cols, task, modes } = this;
    let at = 0;
    const factors = modes.map((mode) => {
      const rows = task.source.shape[mode];
      return asFactor({ rows, cols, data: model.subarray(at, (at += rows * cols)) });
    });
    return modes.map((place) => factors[place]);
  }

  /** Fills `run.out`. */
  take(kernel: keyof BatchKernels, run: Omit<CpRun, 'settings'>, amount = 0, sweeps = 1): Promise<void> {
    const { task, prepared, settings } = this;
    settings[Setting.amount] = amount;
    return task.batch.join(JOINT_WORK[kernel], {
      kernels: task.kernels.batch!,
      data: prepared.data,
      schedule: (this.schedules[sweeps] ??= this.scheduleOf(sweeps)),
      run: { settings, model: run.model, other: run.other, out: run.out },
    });
  }

  energiesIn(result: Float64Array): Float64Array {
    return result.subarray(this.size + 1, this.measuredSize);
  }

  /** The squared error, unless it is too small to be had from a difference of squared norms. */
  residualIn(result: Float64Array): number | undefined {
    const residual = this.prepared.energy - result[this.size];
    let termEnergy = 0;
    for (let r = 1; r <= this.rank; r++) termEnergy += result[this.size + r];
    return expansionHolds(this.prepared, residual, termEnergy) ? residual : undefined;
  }

  errorIn(result: Float64Array): number | undefined {
    const residual = this.residualIn(result);
    return residual && relativeError(residual, this.prepared.energy);
  }

  private scheduleOf(sweeps: number): Schedule {
    const { data, schedules } = this.prepared;
    const modes = this.task.settings.freeModes.map((mode) => this.modes[mode]);
    const name = `${sweeps} of ${modes}`;
    if (!schedules.has(name)) schedules.set(name, scheduleFor([...data.shape], modes, sweeps));
    return schedules.get(name)!;
  }
}
