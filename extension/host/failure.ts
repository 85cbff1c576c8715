import * as vscode from 'vscode';
import { messageOf } from '../../engine/support/errors';
import { inEditorWords } from '../shared/editor-words';
import { settingNamedIn } from '../shared/setting-problem';
import { withoutLinks } from '../shared/text';

/** Tells the user why something failed, unless it was they who stopped it. */
export function showFailure(error: unknown): void {
  if (error instanceof vscode.CancellationError) return;
  const message = withoutLinks(inEditorWords(messageOf(error)));
  const setting = settingNamedIn(message);
  void vscode.window
    .showErrorMessage(message, ...(setting ? ['Open the Setting'] : []))
    .then((choice) => choice && vscode.commands.executeCommand('workbench.action.openSettings', `@id:${setting}`));
}

export function reportFailure(log: vscode.LogOutputChannel, error: unknown): void {
  if (!(error instanceof vscode.CancellationError)) log.error(messageOf(error));
  showFailure(error);
}
