import * as vscode from 'vscode';
import type { Polyad } from '../polyad';
import { group, listView, type Row, subjectRow } from './list-view';

const SETTLE_MILLISECONDS = 400;

/** The workspace's tensors and models. Nothing is searched or watched until the view is first shown. */
export function filesView(polyad: Polyad): vscode.Disposable {
  let watcher: vscode.FileSystemWatcher | undefined;
  let settling: NodeJS.Timeout | undefined;

  function watch(matters: (path: string) => boolean): vscode.FileSystemWatcher {
    const files = vscode.workspace.createFileSystemWatcher('**/*');
    for (const onEvent of [files.onDidCreate, files.onDidChange, files.onDidDelete]) {
      onEvent(({ fsPath }) => {
        if (!matters(fsPath)) return;
        clearTimeout(settling);
        settling = setTimeout(list.refresh, SETTLE_MILLISECONDS);
      });
    }
    return files;
  }

  const list = listView('polyad.files', async () => {
    const { findWorkspaceFiles, mayChangeTheList, placeOf } = await import('../workspace-files');
    watcher ??= watch(mayChangeTheList);
    const { models, data } = await findWorkspaceFiles(polyad);
    const row = (path: string, sort: 'data' | 'model', summary = ''): Row => ({
      ...subjectRow({ path }, sort),
      id: path,
      description: [summary, placeOf(path)].filter(Boolean).join(' · '),
      tooltip: [vscode.workspace.asRelativePath(path), summary].filter(Boolean).join('\n'),
    });
    return [
      ...group(
        'Tensors',
        data.map((path) => row(path, 'data')),
      ),
      ...group(
        'Models',
        models.map(({ path, summary }) => row(path, 'model', summary)),
      ),
    ];
  });

  return vscode.Disposable.from(
    list,
    vscode.commands.registerCommand('polyad.refresh', list.refresh),
    vscode.workspace.onDidChangeWorkspaceFolders(list.refresh),
    polyad.origins.onDidChange(list.refresh),
    { dispose: () => watcher?.dispose() },
  );
}
