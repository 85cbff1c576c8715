import { bestSoFar } from '../../engine/api/decompose';
import { unfinishedModel } from '../../engine/api/tables';
import { writeAtomically } from '../../engine/io/files';
import { messageOf } from '../../engine/support/errors';
import { counted } from '../../engine/support/text';
import { resultFiles } from '../shared/result-files';

const FIRST_MILLISECONDS = 1000;
const LONGEST_GAP_MILLISECONDS = 30_000;
/** A large model is saved more rarely, so that saving takes at most this share of the run. */
const MOST_SHARE = 0.05;

/** Saves the running fit's best model now and then, for an end that gives no warning. */
export class Checkpoints {
  private readonly started = performance.now();
  private due = this.started + FIRST_MILLISECONDS;
  private saving = Promise.resolve();

  constructor(private readonly folder: string) {}

  get hasModel(): boolean {
    return unfinishedModel() !== undefined;
  }

  saveIfDue(): void {
    if (performance.now() >= this.due && this.hasModel) void this.save();
  }

  /** Never fails, since the fit may still be saved elsewhere. */
  save(): Promise<void> {
    this.due = Infinity;
    return (this.saving = this.saving.then(async () => {
      const began = performance.now();
      await this.write().catch((error) => console.error(`The best model so far was not saved: ${messageOf(error)}`));
      const now = performance.now();
      this.due = now + Math.max(Math.min(now - this.started, LONGEST_GAP_MILLISECONDS), (now - began) / MOST_SHARE);
    }));
  }

  settled(): Promise<void> {
    return this.saving;
  }

  private async write(): Promise<void> {
    if (!this.hasModel) return;
    const model = bestSoFar();
    const files = resultFiles(this.folder);
    await model.save(files.bestSoFar);
    const { iterations, relativeError } = model.report;
    await writeAtomically(
      files.standing,
      `error ≈${relativeError.toPrecision(4)} after ${counted(iterations, 'sweep')}`,
    );
  }
}
