import * as vscode from 'vscode';
import type { Polyad } from '../polyad';

export async function run({ controller, kernels }: Polyad): Promise<void> {
  const notebook = vscode.window.activeNotebookEditor?.notebook;
  if (!notebook || !controller.owns(notebook)) throw new Error('the active editor is not a Polyad notebook');
  controller.stop(notebook);
  const progress = { location: vscode.ProgressLocation.Window, title: 'Restarting the kernel' };
  await vscode.window.withProgress(progress, () => kernels.of(notebook).ready);
}
