import type { Chain } from '../../model/chain';
import { exactAls } from '../als';
import { PASS_TOLERANCE } from '../compression/filling';
import { type ChainFit, continuing, type Problem } from '../problem';
import type { Outcome } from '../results';
import type { Settings, SweepErrors, Task } from '../task';

/** The share of the sweeps that a stage leaves for what may follow it. */
const RESERVE = 0.1;

/** Runs one method after another, each from the model before, within one limit on sweeps. */
export class Stages {
  outcome?: Outcome<Chain>;
  private sweeps = 0;

  constructor(private readonly problem: Problem) {}

  get remaining(): number {
    return this.problem.settings.iterations - this.sweeps;
  }

  get reserving(): Pick<Settings, 'iterations'> {
    return { iterations: this.remaining - Math.floor(RESERVE * this.remaining) };
  }

  async run(fit: ChainFit, settings: Partial<Settings> = {}): Promise<Outcome<Chain>> {
    const { problem, outcome } = this;
    return (this.outcome = await fit({
      ...(outcome ? continuing(problem, outcome.model, outcome.error) : problem),
      settings: { ...problem.settings, iterations: this.remaining, ...settings },
      record: (sweep) => (this.sweeps++, problem.record(sweep)),
    }));
  }

  /** Exact sweeps over all the data. */
  async polish(): Promise<Outcome<Chain>> {
    if (this.remaining === 0) return this.outcome!;
    const { tolerance } = this.problem.settings;
    return this.run((stage) => exactAls(stage, { extrapolates: false, patience: 1 }), {
      tolerance: tolerance && Math.max(tolerance, PASS_TOLERANCE),
    });
  }
}

/** A stage whose sweeps, warnings and exchanges reach the run only if it is committed. */
export function onTrial<Stage extends Task>(task: Stage): { stage: Stage; sweeps: SweepErrors[]; commit(): void } {
  const [sweeps, effects] = [[] as SweepErrors[], [] as (() => void)[]];
  const stage: Stage = {
    ...task,
    record: (sweep) => sweeps.push(sweep),
    warn: (message) => effects.push(() => task.warn(message)),
    countExchange: () => effects.push(task.countExchange),
  };
  return { stage, sweeps, commit: () => (sweeps.forEach(task.record), effects.forEach((effect) => effect())) };
}
