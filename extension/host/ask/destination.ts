import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import * as vscode from 'vscode';
import { isLive, type Subject } from '../../shared/subjects';
import { withoutLinks } from '../../shared/text';
import { answered } from './prompts';

function folderOf(subject: Subject): string {
  if (!isLive(subject)) return dirname(subject.path);
  const notebook = vscode.Uri.parse(subject.notebook);
  return notebook.scheme === 'file'
    ? dirname(notebook.fsPath)
    : (vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? homedir());
}

/** Proposes `name` beside the subject. The dialog asks before it replaces a file. */
export async function askDestination(title: string, subject: Subject, name: string): Promise<string> {
  const defaultUri = vscode.Uri.file(join(folderOf(subject), name));
  return answered(await vscode.window.showSaveDialog({ title, defaultUri })).fsPath;
}

export function announceExport(path: string): void {
  const message = withoutLinks(`Exported to ${vscode.workspace.asRelativePath(path)}`);
  void vscode.window
    .showInformationMessage(message, 'Show in Explorer')
    .then((choice) => choice && vscode.commands.executeCommand('revealInExplorer', vscode.Uri.file(path)));
}
