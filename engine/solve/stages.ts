import { alternate } from './alternate';
import { exactUpdater } from './exact';
import type { Outcome, Problem } from './problem';
import type { Settings } from './task';
import { PASS_TOLERANCE } from './compression/filling';

/** The share of the sweeps that a stage leaves for what may follow it. */
const RESERVE = 0.1;

/** Runs one stage after another, each from the model before, within one count of sweeps. */
export class Stages {
  outcome?: Outcome;
  private sweeps = 0;

  constructor(private readonly problem: Problem) {}

  get remaining(): number {
    return this.problem.settings.iterations - this.sweeps;
  }

  get reserving(): Pick<Settings, 'iterations'> {
    return { iterations: this.remaining - Math.floor(RESERVE * this.remaining) };
  }

  async run(fit: (problem: Problem) => Promise<Outcome>, settings: Partial<Settings> = {}): Promise<void> {
    const { problem, outcome } = this;
    this.outcome = await fit({
      ...problem,
      settings: { ...problem.settings, iterations: this.remaining, ...settings },
      start: outcome ? async () => ({ chain: outcome.chain, fitted: true, error: outcome.error }) : problem.start,
      startFor: outcome ? undefined : problem.startFor,
      record: (entry) => problem.record({ ...entry, iteration: ++this.sweeps }),
    });
  }

  /** Exact sweeps over all the data. */
  async polish(): Promise<Outcome> {
    const { settings } = this.problem;
    const tolerance = settings.tolerance && Math.max(settings.tolerance, PASS_TOLERANCE);
    if (this.remaining > 0)
      await this.run((stage) => alternate(stage, { ...exactUpdater(stage), patience: 1 }), { tolerance });
    return this.outcome!;
  }
}
