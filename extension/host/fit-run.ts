import { FAMILIES } from '../../engine/api/tables';
import { type FitRequest, modelTag } from '../shared/fit-request';
import { type FileSubject, nameOf, stemOf } from '../shared/subjects';
import { outputFolderFor } from './ask/destination';
import { confirmUnchanged } from './changed-data';
import type { Polyad } from './polyad';
import type { Child } from './process/child';
import { configuredOptions } from './settings';
import { announceMove, deliver, locate } from './unsaved/deliver';
import { markSite } from './whereabouts';

/** The seed that was drawn joins the request, so that Run Again repeats the run. */
export function withSeed({ kind, options }: FitRequest, seed: number): FitRequest {
  return { kind, options: { ...options, seed } };
}

/** Fits a model, saves it in `folder` or else beside its data, and opens it in the inspector. */
export async function fitAndInspect(
  polyad: Polyad,
  worker: Child,
  asked: FileSubject,
  request: FitRequest,
  folder?: string,
): Promise<void> {
  const { kind } = request;
  const options = { ...configuredOptions(), ...request.options };
  // Asked before the run, so that nobody need be there when it ends.
  folder = await outputFolderFor(asked.path, folder);
  const data = await confirmUnchanged(polyad, worker, asked);
  const site = await markSite({ data, folder });
  const title = `${nameOf(data)}, ${FAMILIES[kind].title} rank ${options.rank}`;
  polyad.log.info(`Fitting ${kind} to ${data.path} with ${JSON.stringify({ ...data.options, ...options })}`);
  const path = await polyad.unsaved.during({ title, site, task: { fit: request } }, async (storage) => {
    const input = { data, request: { kind, options }, folder: site.folder, storage };
    const fitted = await polyad.runs.track(title, data, (call) => worker.call('fit', input, call));
    const { report } = fitted;
    const now = await locate(site);
    const stem = `${stemOf(now.data)}-${modelTag(report)}`;
    const path = fitted.isInStorage ? await deliver(fitted.path, now.folder, stem) : fitted.path;
    polyad.log.info(`Saved ${path}: ${JSON.stringify(report)}`);
    await polyad.origins.remember(path, report, { data: now.data, request: withSeed(request, report.seed) });
    announceMove(site, now, path);
    return path;
  });
  polyad.workers.share(worker);
  await polyad.reaching([], () => polyad.inspectors.open({ path }));
}
