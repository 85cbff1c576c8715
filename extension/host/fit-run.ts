import { dirname } from 'node:path';
import * as vscode from 'vscode';
import { checkWritable } from '../../engine/io/files';
import { MODEL_TITLES } from '../../engine/model/structure';
import { messageOf } from '../../engine/support/errors';
import type { FitRequest } from '../shared/fit-request';
import { type FileSubject, nameOf } from '../shared/subjects';
import { answered } from './ask/prompts';
import type { Polyad } from './polyad';
import type { Child } from './process/child';
import { configuredOptions } from './settings';

/** The folder that holds `path`, or one that the user picks if that cannot be written. */
export async function outputFolderFor(path: string): Promise<string> {
  try {
    await checkWritable(`${path}.out`);
    return dirname(path);
  } catch (error) {
    const title = `Choose a folder for the result (${messageOf(error)})`;
    const [folder] = answered(
      await vscode.window.showOpenDialog({ title, canSelectFiles: false, canSelectFolders: true }),
    );
    return outputFolderFor(vscode.Uri.joinPath(folder, 'result').fsPath);
  }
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
  const title = `${nameOf(data)}, ${MODEL_TITLES[kind]} rank ${options.rank}`;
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
