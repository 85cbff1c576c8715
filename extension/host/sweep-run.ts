import { join } from 'node:path';
import { CancellationError } from 'vscode';
import { DEFAULT_SWEEP_FOLDER } from '../../engine/api/sweep-options';
import { FAMILIES } from '../../engine/api/tables';
import { type FileSubject, nameOf } from '../shared/subjects';
import type { SweepRequest } from '../shared/sweep-messages';
import type { ResultOf } from '../worker/jobs';
import { outputFolderFor } from './ask/destination';
import { confirmUnchanged, warnIfChanged } from './changed-data';
import { showSweep } from './inspector/sweep-panel';
import type { Polyad } from './polyad';
import type { CallOptions, Child } from './process/child';
import { configuredOptions } from './settings';
import { locate } from './unsaved/deliver';
import { markSite, type Site } from './whereabouts';

/** Sweeps the ranks, keeps the runs in `folder` or else beside the data, and shows the chart. */
export async function sweepAndShow(
  polyad: Polyad,
  worker: Child,
  asked: FileSubject,
  request: SweepRequest,
  folder?: string,
): Promise<void> {
  const settings = configuredOptions();
  folder = await outputFolderFor(asked.path, folder);
  const data = await confirmUnchanged(polyad, worker, asked);
  const site = await markSite({ data, folder });
  const title = `${nameOf(data)}, ${FAMILIES[request.model].title} ranks`;

  /** The finished runs move with their folder, so the sweep resumes wherever that has gone. */
  async function sweepAt(at: Site, call: CallOptions, storage?: string): Promise<ResultOf<'sweepRanks'>> {
    const options = { ...settings, ...request, folder: join(at.folder, DEFAULT_SWEEP_FOLDER) };
    polyad.log.info(`Sweeping ${at.data.path} with ${JSON.stringify({ ...at.data.options, ...options })}`);
    try {
      return await worker.call('sweepRanks', { data: at.data, options, storage }, call);
    } catch (error) {
      if (error instanceof CancellationError) throw error;
      const now = await locate(site);
      if (now.folder === at.folder && now.data.path === at.data.path) throw error;
      return sweepAt(now, call, storage);
    }
  }

  await polyad.unsaved.during({ title, site, task: { sweep: request } }, async (storage) => {
    const { sweep, modeNames } = await polyad.runs.track(title, data, (call) => sweepAt(site, call, storage));
    polyad.log.info(`Suggested rank ${sweep.suggestedRank}: ${sweep.reason}`);
    await warnIfChanged(worker, data);
    polyad.workers.share(worker);
    await showSweep(polyad, { ...site, modeNames, sweep }, storage);
  });
}
