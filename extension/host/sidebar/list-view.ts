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
  let firstListing: Promise<Row[]> | undefined;
  let listings = 0;
  let isStale = false;
  const view = vscode.window.createTreeView<Row>(id, {
    treeDataProvider: {
      onDidChangeTreeData: changes.event,
      getTreeItem: (row) => row,
      getChildren: (row) => (row ? row.children : (shown ?? (firstListing ??= listFirst()))),
    },
  });

  async function listFirst(): Promise<Row[]> {
    return (shown = await list());
  }

  async function refresh(): Promise<void> {
    isStale = !view.visible;
    if (isStale || !firstListing) return;
    const turn = ++listings;
    // A change that crosses the editor's first request can leave it with headings whose rows it never asks for.
    await Promise.allSettled([firstListing]);
    // The editor drops a click that falls into a redraw, so the rows are listed first, and equal ones left alone.
    const rows = await list();
    if (turn !== listings || JSON.stringify(rows) === JSON.stringify(shown)) return;
    shown = rows;
    changes.fire(undefined);
  }

  const showing = view.onDidChangeVisibility(() => isStale && refresh());
  const dispose = () => vscode.Disposable.from(showing, view, changes).dispose();
  return { view, refresh, redraw: (row) => changes.fire(row), dispose };
}

/** A heading over its rows, or nothing if there are none. */
export function group(label: string, children: Row[]): Row[] {
  const collapsibleState = vscode.TreeItemCollapsibleState.Expanded;
  return children.length > 0 ? [{ id: label, label, children, collapsibleState }] : [];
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
