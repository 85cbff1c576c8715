import type { Model } from '../engine';
import { evidentProblems } from '../engine/api/diagnose';

/** The checks that need no data. A summary already says whether the run converged, and on how many samples. */
export function evidentWarnings(model: Model): string[] {
  return evidentProblems(model)
    .filter(({ kind }) => kind === 'degenerate')
    .map(({ problem, remedy }) => `${problem} ${remedy}`);
}

/** The reader's, the run's own, and what the model shows at a glance. */
export function allWarnings(model: Model): string[] {
  const { reading, warnings } = model.report;
  const ofReader = reading?.warnings.map((warning) => `reading ${reading.file}: ${warning}`) ?? [];
  return [...ofReader, ...warnings, ...evidentWarnings(model)];
}
