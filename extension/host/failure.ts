import * as vscode from 'vscode';
import { messageOf } from '../../engine/support/errors';
import { inEditorWords } from '../shared/editor-words';
import { withoutLinks } from '../shared/text';

/** Tells the user why something failed, unless it was they who stopped it. */
export function showFailure(error: unknown): void {
  if (error instanceof vscode.CancellationError) return;
  void vscode.window.showErrorMessage(withoutLinks(inEditorWords(messageOf(error))));
}

export function reportFailure(log: vscode.LogOutputChannel, error: unknown): void {
  if (!(error instanceof vscode.CancellationError)) log.error(messageOf(error));
  showFailure(error);
}
