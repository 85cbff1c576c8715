import { fitAndInspect } from '../fit-run';
import type { Polyad } from '../polyad';
import type { UnsavedRow } from '../sidebar/runs-view';
import { sweepAndShow } from '../sweep-run';
import { locate } from '../unsaved/deliver';

export async function run(polyad: Polyad, { run: { site, task } }: UnsavedRow): Promise<void> {
  const { data, folder } = await locate(site);
  await polyad.workers.using((worker) =>
    'fit' in task
      ? fitAndInspect(polyad, worker, data, task.fit, folder)
      : sweepAndShow(polyad, worker, data, task.sweep, folder),
  );
}
