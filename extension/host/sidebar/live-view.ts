import * as vscode from 'vscode';
import { isInspectable, liveSubject } from '../notebook/inspect-action';
import type { Kernels } from '../notebook/kernels';
import { listView, subjectRow } from './list-view';

/** The variables of the active notebook, or of the last one while an inspector or another editor is in front. */
export function liveView(kernels: Kernels): vscode.Disposable {
  let notebook: vscode.NotebookDocument | undefined;
  const list = listView('polyad.live', () => {
    const key = notebook?.uri.toString() ?? '';
    const variables = kernels.find(key)?.variables.filter(isInspectable) ?? [];
    list.view.description = variables.length > 0 ? notebook?.uri.path.split('/').at(-1) : undefined;
    return variables.map((variable) => ({
      ...subjectRow(liveSubject(key, variable), variable.kind === 'model' ? 'liveModel' : 'liveData'),
      description: variable.summary,
    }));
  });
  const follow = (editor?: vscode.NotebookEditor) => {
    notebook = editor?.notebook ?? notebook;
    void list.refresh();
  };
  follow(vscode.window.activeNotebookEditor);
  return vscode.Disposable.from(
    list,
    kernels.onDidChange(list.refresh),
    vscode.window.onDidChangeActiveNotebookEditor(follow),
  );
}
