// From a sweep's runs to one line for each rank.
import type { ModelRecord } from '../../model/parameters';
import type { Report } from '../../model/report';
import { agreesWith, isBetter } from '../../solve/driver/restarts';
import type { Score } from '../../solve/results';
import type { Context, Source } from '../../tensor/source';
import { ANALYSES } from '../analyses';
import { maskedComponents } from '../diagnostics/findings';
import { type ComponentMeasures, measureComponents } from '../diagnostics/measures';
import { median } from '../statistics';

/** A rank's best run. */
export interface Candidate {
  rank: number;
  report: Report;
  holdoutError?: number;
  averagePrecision?: number;
  stability: number | null;
  /** How many of the rank's runs ended at this one's error, with this one. */
  agreed?: number;
  coreConsistency: number | null;
  degeneracy: number | null;
  hasMaskedComponent?: boolean;
  /** For each mode, the largest share of the error that one slice holds. It takes a pass, so few ranks have it. */
  worstShares?: number[];
}

function scoreOf({
  report: { relativeError, objective = relativeError, fillError, shrinkage = 0 },
}: ModelRecord): Score {
  return { error: objective, fill: fillError === undefined ? undefined : { error: fillError, shrinkage } };
}

/** Of equals it takes the first, as the option `restarts` does. */
export const bestAmong = (runs: ModelRecord[]): ModelRecord =>
  runs.reduce((a, b) => (isBetter(scoreOf(b), scoreOf(a)) ? b : a));

/** The best of one rank's runs, and its diagnostics. */
export async function assessRank(
  context: Context,
  source: Source | undefined,
  rank: number,
  runs: ModelRecord[],
): Promise<Candidate & { best: ModelRecord; components: ComponentMeasures }> {
  const best = bestAmong(runs);
  const { parameters, report } = best;
  const analysis = ANALYSES[report.model];
  const matches = [];
  for (const other of runs.filter((run) => run !== best)) {
    matches.push(analysis.agreement(context.kernels, parameters, other.parameters));
    await context.pacer.pause();
  }
  const components = await measureComponents(context, best, source);
  const lowest = scoreOf(best).error;
  const predicting = runs.map((run) => run.report).reduce((a, b) => (b.holdoutError! < a.holdoutError! ? b : a));
  return {
    rank,
    best,
    report,
    holdoutError: predicting.holdoutError,
    averagePrecision: predicting.averagePrecision,
    // One run in a local minimum says little about the best one, and moves the median little.
    stability: matches.length > 0 ? median(matches) : null,
    agreed: runs.filter((run) => agreesWith(lowest, scoreOf(run).error, report.samples !== null)).length,
    components,
    coreConsistency: components.coreConsistency,
    degeneracy: components.degeneracy?.score ?? null,
    hasMaskedComponent: maskedComponents(report, components).length > 0,
  };
}
