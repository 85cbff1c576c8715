import * as vscode from 'vscode';
import type { Run, Runs } from '../runs';
import { listView, type Row } from './list-view';

export interface RunRow extends Row {
  run: Run;
}

function rowOf(run: Run): RunRow {
  return {
    run,
    id: String(run.id),
    label: run.title,
    description: run.progress?.message,
    iconPath: new vscode.ThemeIcon('loading~spin'),
    contextValue: 'polyad.run',
    command: { command: 'polyad.inspect', title: 'Open in Inspector', arguments: [{ subject: run.subject }] },
  };
}

export function runsView(runs: Runs): vscode.Disposable {
  const list = listView('polyad.runs', () => runs.all.map(rowOf));
  const following = runs.onDidChange(() => {
    const count = runs.all.length;
    if (count !== (list.view.badge?.value ?? 0)) {
      list.view.badge = { value: count, tooltip: count > 0 ? `${count} running` : '' };
      void vscode.commands.executeCommand('setContext', 'polyad.isRunning', count > 0);
    }
    list.refresh();
  });
  return vscode.Disposable.from(list, following);
}
