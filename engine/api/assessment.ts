// The public names for choosing a rank and checking a model.
export type { Degeneracy, FactorMatch, FactorMatchOptions } from '../analysis/diagnostics/factor-match';
export type { Finding, FindingKind } from '../analysis/diagnostics/findings';
export type { SliceDiagnostics } from '../analysis/diagnostics/measures';
export type { SplitHalf } from '../analysis/diagnostics/split-half';
export { diagnose, type DiagnoseOptions, type Diagnosis, factorMatchScore } from './diagnose';
export { fill } from './fill';
export { sweep } from './sweep';
export type { SweepOptions, SweepProgress } from './sweep-options';
export type { RankSummary, Sweep, SweepData } from './sweep-result';
