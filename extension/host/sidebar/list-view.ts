import * as vscode from 'vscode';

export interface Row extends vscode.TreeItem {
  children?: Row[];
}

export interface ListView extends vscode.Disposable {
  view: vscode.TreeView<Row>;
  refresh(): void;
}

/** A view whose rows are listed afresh whenever it is visible and has changed. */
export function listView(id: string, rows: () => Row[] | Promise<Row[]>): ListView {
  const changes = new vscode.EventEmitter<void>();
  const view = vscode.window.createTreeView<Row>(id, {
    treeDataProvider: {
      onDidChangeTreeData: changes.event,
      getTreeItem: (row) => row,
      getChildren: (row) => (row ? row.children : rows()),
    },
  });
  return { view, refresh: () => changes.fire(), dispose: () => vscode.Disposable.from(view, changes).dispose() };
}
