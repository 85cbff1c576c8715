import { isDeepStrictEqual } from 'node:util';
import type { Model, SweepData, SweepProgress } from '../../../engine';
import { runSweep } from '../../../engine/api/sweep';
import { messageOf } from '../../../engine/support/errors';
import { resultFiles } from '../../shared/result-files';
import type { FileSubject } from '../../shared/subjects';
import type { SweepRequest } from '../../shared/sweep-messages';
import { openModel, openTensor } from '../open';
import type { JobContext } from '../serve';

function describe({ phase, finished, total, current }: SweepProgress): string {
  if (phase === 'diagnostics') return 'comparing the ranks';
  return `${finished} of ${total} runs done${current ? `, now at rank ${current.rank}` : ''}`;
}

/** Leaves each rank's best model in `storage`, with this data's preparation, which a resumed run's own file may lack. */
export async function sweepRanks(
  { data, options, storage }: { data: FileSubject; options: SweepRequest; storage?: string },
  { signal, report }: JobContext,
): Promise<{ sweep: SweepData; modeNames: readonly string[] }> {
  const onProgress = (progress: SweepProgress) =>
    report({ message: describe(progress), fraction: progress.finished / progress.total });
  const tensor = await openTensor(data, signal);
  const found = await runSweep(tensor, { ...options, signal, onProgress }, { needsFolder: true });
  try {
    if (storage) for (const { rank } of found.ranks) await found.model(rank).save(resultFiles(storage).ofRank(rank));
  } catch (error) {
    // The sweep's own folder has the runs too.
    console.error(messageOf(error));
  }
  return { sweep: found.toJSON(), modeNames: tensor.modeNames };
}

/** What tells one run's model from another's. Its names may have been edited since. */
function runOf({ report, history }: Model): unknown {
  const { model, rank, shape, seed, relativeError, preparation = [] } = report;
  return [model, rank, shape, seed, relativeError, history, preparation.filter(({ step }) => step !== 'withLabels')];
}

/** Whether both files hold the model of one run. */
export async function isSameRun(paths: [string, string]): Promise<boolean> {
  const [first, second] = await Promise.all(paths.map((path) => openModel({ path }).then(runOf, () => undefined)));
  return first !== undefined && isDeepStrictEqual(first, second);
}
