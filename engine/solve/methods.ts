import { MODEL_KINDS, type ModelKind } from '../model/structure';
import { leverageSampler } from '../sampling/leverage';
import { sketchedSampler } from '../sampling/sketched';
import { alternate } from './alternate';
import { exactUpdater } from './exact';
import type { Outcome, Problem } from './problem';
import { sampledUpdater } from './sampled';

export interface Method {
  readonly name: string;
  readonly models: readonly ModelKind[];
  /** One line for help texts and pickers. */
  readonly summary: string;
  /** Whether it reads sampled fibers only, and so uses `samples`. Other methods need every entry. */
  readonly sampled: boolean;
  /** Whether it uses `sketchSize`. */
  readonly sketched?: boolean;
  fit(problem: Problem): Promise<Outcome>;
}

/** Every method. The command's help and the docs' table follow this list. */
export const METHODS = [
  {
    name: 'als',
    models: MODEL_KINDS,
    summary: 'exact alternating least squares; reads every entry twice a sweep',
    sampled: false,
    fit: (problem) => alternate(problem, exactUpdater(problem)),
  },
  {
    name: 'leverage',
    models: MODEL_KINDS,
    summary: 'samples fibers by their exact leverage scores',
    sampled: true,
    fit: (problem) => alternate(problem, sampledUpdater(problem, leverageSampler)),
  },
  {
    name: 'es',
    models: MODEL_KINDS,
    summary: 'samples fibers by leverage scores from a recursive sketch (CP-ALS-ES, TR-ALS-ES)',
    sampled: true,
    sketched: true,
    fit: (problem) => alternate(problem, sampledUpdater(problem, sketchedSampler(problem.settings.sketchSize))),
  },
] as const satisfies readonly Method[];

export type MethodName = (typeof METHODS)[number]['name'];

export function methodsFor(kind: ModelKind): Method[] {
  return METHODS.filter((method: Method) => method.models.includes(kind));
}
