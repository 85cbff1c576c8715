import * as vscode from 'vscode';
import { nameOf, type Subject } from '../../shared/subjects';

export interface Row extends vscode.TreeItem {
  children?: Row[];
  subject?: Subject;
}

export interface ListView extends vscode.Disposable {
  view: vscode.TreeView<Row>;
  refresh(): Promise<void>;
  /** Draws one row again, after it was changed in place. */
  redraw(row: Row): void;
}

/** A view that lists its rows only while it is visible. */
export function listView(id: string, list: () => Row[] | Promise<Row[]>): ListView {
  const changes = new vscode.EventEmitter<Row | undefined>();
  let shown: Row[] | undefined;
  let listings = 0;
  const view = vscode.window.createTreeView<Row>(id, {
    treeDataProvider: {
      onDidChangeTreeData: changes.event,
      getTreeItem: (row) => row,
      getChildren: async (row) => (row ? row.children : (shown ??= await list())),
    },
  });

  async function refresh(): Promise<void> {
    const turn = ++listings;
    const rows = view.visible ? await list() : undefined;
    // The editor drops a click that falls into a redraw, so equal rows are left alone.
    if (turn !== listings || (rows && JSON.stringify(rows) === JSON.stringify(shown))) return;
    shown = rows;
    changes.fire(undefined);
  }

  const dispose = () => vscode.Disposable.from(view, changes).dispose();
  return { view, refresh, redraw: (row) => changes.fire(row), dispose };
}

export function inspectCommand(subject: Subject): vscode.Command {
  return { command: 'polyad.inspect', title: 'Open in Inspector', arguments: [{ subject }] };
}

/** A row that opens the inspector. `sort` selects its menu in the manifest. */
export function subjectRow(subject: Subject, sort: 'data' | 'model' | 'liveData' | 'liveModel'): Row {
  return {
    subject,
    label: nameOf(subject),
    iconPath: new vscode.ThemeIcon(/model/i.test(sort) ? 'graph' : 'layers'),
    contextValue: `polyad.${sort}`,
    command: inspectCommand(subject),
  };
}
