// What the views, the command and the extension may know of the engine's models and solvers. None of it is public.
export { FAMILIES, parameterCount } from '../model/families';
export { MODEL_KINDS, type ModelKind } from '../model/structure';
export { checkFitOptions, fitOptionTable } from '../solve/options';
export { DEFAULT_ITERATIONS } from '../solve/plan/request';
export { RUN_SETTINGS } from '../solve/run-settings';
export { methodsFor, startsFor } from '../solve/solvers';
export { checkQueueOptions, queueOptionTable } from './queue-options';
export { WEIGHT_OPTIONS } from '../tensor/weighing/options';
export { CP_OPTIONS } from '../solve/constraints';
export { unfinishedModel } from '../solve/driver/tracker';
export { knownSamples, likeliestSamples } from '../analysis/diagnostics/samples';
export { canSplit } from '../analysis/diagnostics/split-half';
