import * as vscode from 'vscode';
import { nameOf, type Subject } from '../../shared/subjects';

export interface Row extends vscode.TreeItem {
  children?: Row[];
  subject?: Subject;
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

/** A row that opens the inspector. `sort` selects its menu in the manifest. */
export function subjectRow(subject: Subject, sort: 'data' | 'model' | 'liveData' | 'liveModel'): Row {
  return {
    subject,
    label: nameOf(subject),
    iconPath: new vscode.ThemeIcon(/model/i.test(sort) ? 'graph' : 'layers'),
    contextValue: `polyad.${sort}`,
    command: { command: 'polyad.inspect', title: 'Open in Inspector', arguments: [{ subject }] },
  };
}
