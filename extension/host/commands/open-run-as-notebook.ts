import { writeFile } from 'node:fs/promises';
import * as vscode from 'vscode';
import { writeNewFile } from '../../shared/new-file';
import { stemOf } from '../../shared/subjects';
import { outputFolderFor } from '../ask/destination';
import { originOf } from '../ask/model-data';
import { askModelFile, type Target } from '../ask/subjects';
import { NOTEBOOK_TYPE } from '../notebook/format';
import { runNotebook } from '../notebook/run-notebook';
import type { Polyad } from '../polyad';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const { subject, summary } = await askModelFile(polyad, 'Open Run as Notebook', target);
  const origin = await polyad.reaching([], (worker) =>
    originOf(polyad, worker, { subject, report: summary.report }, (name) => `Write the cells for ${name} as it is now`),
  );
  const folder = await outputFolderFor(subject.path);
  const text = runNotebook(folder, origin, summary, subject.path);
  const path = await writeNewFile(folder, stemOf(subject), '.ipynb', (file) => writeFile(file, text));
  await vscode.commands.executeCommand('vscode.openWith', vscode.Uri.file(path), NOTEBOOK_TYPE);
}
