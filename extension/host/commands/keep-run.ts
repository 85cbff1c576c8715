import { modelTag } from '../../shared/fit-request';
import { stemOf } from '../../shared/subjects';
import { inFolderOrAnother } from '../ask/destination';
import { withSeed } from '../fit-run';
import type { Polyad } from '../polyad';
import type { UnsavedRow } from '../sidebar/runs-view';
import { announceMove, deliver, locate } from '../unsaved/deliver';

export async function run(polyad: Polyad, row: UnsavedRow): Promise<void> {
  // One process reads the model's report, and then serves its inspector.
  await polyad.reaching([], async (child) => {
    let path = '';
    await polyad.unsaved.settle(row.run, async ({ title, site, task, model }) => {
      if (!model || !('fit' in task)) throw new Error(`the run “${title}” left no model`);
      const { report } = await child.call('summariseModel', { path: model.path });
      const now = await locate(site);
      const stem = `${stemOf(now.data)}-${model.isFinished ? modelTag(report) : 'interrupted'}`;
      path = await inFolderOrAnother(now.folder, (folder) => deliver(model.path, folder, stem));
      polyad.log.info(`Saved ${path}: ${JSON.stringify(report)}`);
      await polyad.origins.remember(path, report, { data: now.data, request: withSeed(task.fit, report.seed) });
      announceMove(site, now, path);
    });
    await polyad.inspectors.open({ path });
  });
}
