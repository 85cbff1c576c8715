// From a sweep's runs to one line for each rank.
import type { ModelRecord } from '../../model/parameters';
import { isBetter } from '../../solve/restarts';
import type { Standing } from '../../solve/task';
import type { Context, Source } from '../../tensor/source';
import { ANALYSES } from '../analyses';
import { median } from '../statistics';
import type { Candidate } from './suggest-rank';

function standingOf({
  report: { relativeError, objective = relativeError, fillError, shrinkage = 0 },
}: ModelRecord): Standing {
  return { error: objective, fill: fillError === undefined ? undefined : { error: fillError, shrinkage } };
}

/** The best of one rank's runs, and its diagnostics. Of equals it takes the first, as the option `restarts` does. */
export async function assessRank(
  context: Context,
  source: Source | undefined,
  rank: number,
  runs: ModelRecord[],
): Promise<Candidate & { best: ModelRecord }> {
  const best = runs.reduce((a, b) => (isBetter(standingOf(b), standingOf(a)) ? b : a));
  const { parameters, report } = best;
  const analysis = ANALYSES[report.model];
  const matches = [];
  for (const other of runs.filter((run) => run !== best)) {
    matches.push(analysis.agreement(context.kernels, parameters, other.parameters));
    await context.pacer.pause();
  }
  const { coreConsistency, degeneracy } = await analysis.components(
    context,
    parameters,
    report.loss ? undefined : source,
  );
  return {
    rank,
    best,
    report,
    holdoutError: report.holdout && Math.min(...runs.map((run) => run.report.holdoutError!)),
    // One run in a local minimum says little about the best one, and moves the median little.
    stability: matches.length > 0 ? median(matches) : null,
    coreConsistency,
    degeneracy: degeneracy?.score ?? null,
  };
}
