import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import * as vscode from 'vscode';
import { checkWritable } from '../../../engine/io/files';
import { messageOf } from '../../../engine/support/errors';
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

export function announceExport(path: string, more = ''): void {
  const message = withoutLinks(`Exported to ${vscode.workspace.asRelativePath(path)}${more}`);
  void vscode.window
    .showInformationMessage(message, 'Show in Explorer')
    .then((choice) => choice && vscode.commands.executeCommand('revealInExplorer', vscode.Uri.file(path)));
}
