import * as vscode from 'vscode';
import type { Run, Runs } from '../runs';
import { inspectCommand, listView, type Row } from './list-view';

export interface RunRow extends Row {
  run: Run;
}

export function runsView(runs: Runs): vscode.Disposable {
  const rows = new WeakMap<Run, RunRow>();
  function rowOf(run: Run): RunRow {
    const row = rows.get(run) ?? {
      run,
      label: run.title,
      iconPath: new vscode.ThemeIcon('loading~spin'),
      contextValue: 'polyad.run',
      command: inspectCommand(run.subject),
    };
    rows.set(run, row);
    return Object.assign(row, { description: run.progress?.message });
  }

  const list = listView('polyad.runs', () => runs.all.map(rowOf));
  const following = runs.onDidChange((run) => {
    if (run) return list.redraw(rowOf(run));
    const count = runs.all.length;
    list.view.badge = { value: count, tooltip: count > 0 ? `${count} running` : '' };
    void vscode.commands.executeCommand('setContext', 'polyad.isRunning', count > 0);
    void list.refresh();
  });
  return vscode.Disposable.from(list, following);
}
