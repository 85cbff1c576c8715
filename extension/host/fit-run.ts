import { FAMILIES } from '../../engine/api/tables';
import type { FitRequest } from '../shared/fit-request';
import { type FileSubject, nameOf } from '../shared/subjects';
import { outputFolderFor } from './ask/destination';
import type { Polyad } from './polyad';
import type { Child } from './process/child';
import { configuredOptions } from './settings';

/** Fits a model, saves it beside its data, and opens it in the inspector. */
export async function fitAndInspect(
  polyad: Polyad,
  worker: Child,
  data: FileSubject,
  request: FitRequest,
): Promise<void> {
  // Asked before the run, so that a long one is not lost to a read-only disk.
  const folder = await outputFolderFor(data.path);
  const { kind } = request;
  const options = { ...configuredOptions(), ...request.options };
  const title = `${nameOf(data)}, ${FAMILIES[kind].title} rank ${options.rank}`;
  polyad.log.info(`Fitting ${kind} to ${data.path} with ${JSON.stringify({ ...data.options, ...options })}`);
  const { path, report } = await polyad.runs.track(title, data, (call) =>
    worker.call('fit', { data, request: { kind, options }, folder }, call),
  );
  polyad.log.info(`Saved ${path}: ${JSON.stringify(report)}`);
  await polyad.origins.remember(path, report, {
    data,
    request: { kind, options: { ...request.options, seed: report.seed } },
  });
  polyad.workers.share(worker);
  await polyad.reaching([], () => polyad.inspectors.open({ path }));
}
