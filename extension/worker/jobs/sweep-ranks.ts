import { sweep, type SweepData, type SweepProgress } from '../../../engine';
import type { FileSubject } from '../../shared/subjects';
import type { SweepRequest } from '../../shared/sweep-messages';
import { openTensor } from '../open';
import type { JobContext } from '../serve';

function describe({ phase, finished, total, current }: SweepProgress): string {
  if (phase === 'diagnostics') return 'comparing the ranks';
  return `${finished} of ${total} runs done${current ? `, now at rank ${current.rank}` : ''}`;
}

export async function sweepRanks(
  { data, options }: { data: FileSubject; options: SweepRequest },
  { signal, report }: JobContext,
): Promise<SweepData> {
  const onProgress = (progress: SweepProgress) =>
    report({ message: describe(progress), fraction: progress.finished / progress.total });
  return (await sweep(await openTensor(data, signal), { ...options, signal, onProgress })).toJSON();
}
