import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { window } from 'vscode';
import { FAMILIES } from '../../engine/api/tables';
import type { FitRequest } from '../shared/fit-request';
import { writeNewFile } from '../shared/new-file';
import { type FileSubject, nameOf, stemOf } from '../shared/subjects';
import { outputFolderFor } from './ask/destination';
import { reportFailure } from './failure';
import type { Polyad } from './polyad';
import type { Child } from './process/child';
import { configuredOptions } from './settings';

/** The model is held in memory while the question stands, so that no file outlives the window. */
async function offerPartial(polyad: Polyad, data: FileSubject, folder: string, partial: string): Promise<void> {
  const bytes = await readFile(partial).finally(() => rm(partial, { force: true }));
  if (!(await window.showInformationMessage('The run was cancelled.', 'Keep Its Best Model So Far'))) return;
  const path = await writeNewFile(folder, `${stemOf(data)}-interrupted`, '.npz', (file) => writeFile(file, bytes));
  const { report } = await polyad.reaching([], (child) => child.call('summariseModel', { path }));
  await polyad.origins.remember(path, report, { data });
  await polyad.inspectors.open({ path });
}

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
  const partial = join(tmpdir(), `polyad-${randomUUID()}.npz`);
  const { path, report } = await polyad.runs
    .track(title, data, (call) => worker.call('fit', { data, request: { kind, options }, folder, partial }, call))
    .catch((error) => {
      if (existsSync(partial))
        offerPartial(polyad, data, folder, partial).catch((problem) => reportFailure(polyad.log, problem));
      throw error;
    });
  polyad.log.info(`Saved ${path}: ${JSON.stringify(report)}`);
  await polyad.origins.remember(path, report, {
    data,
    request: { kind, options: { ...request.options, seed: report.seed } },
  });
  polyad.workers.share(worker);
  await polyad.reaching([], () => polyad.inspectors.open({ path }));
}
