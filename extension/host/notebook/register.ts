import * as vscode from 'vscode';
import type { Polyad } from '../polyad';
import { registerInspectAction } from './inspect-action';
import { registerLanguage } from './language';

export function registerNotebooks({ controller, kernels }: Polyad): vscode.Disposable[] {
  const updateContext = () => {
    const notebook = vscode.window.activeNotebookEditor?.notebook;
    const isOurs = notebook !== undefined && controller.owns(notebook);
    void vscode.commands.executeCommand('setContext', 'polyad.notebookIsActive', isOurs);
  };
  updateContext();
  return [
    controller,
    controller.onDidChangeNotebooks(updateContext),
    vscode.window.onDidChangeActiveNotebookEditor(updateContext),
    registerInspectAction(),
    ...registerLanguage(controller, kernels),
  ];
}
