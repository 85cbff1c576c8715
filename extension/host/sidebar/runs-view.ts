import * as vscode from 'vscode';
import type { Run, Runs } from '../runs';
import type { UnsavedRun } from '../unsaved/store';
import type { Unsaved } from '../unsaved/unsaved';
import { group, inspectCommand, listView, type Row } from './list-view';

export interface RunRow extends Row {
  run: Run;
}

export interface UnsavedRow extends Row {
  run: UnsavedRun;
}

function unsavedRow(run: UnsavedRun): UnsavedRow {
  const { title, model, ending = 'stopped', started, site } = run;
  const state = model?.isFinished ? 'finished' : [ending, model?.standing].filter(Boolean).join(' at ');
  return {
    run,
    id: run.folder,
    label: title,
    description: state,
    tooltip: `${site.data.path}\nStarted ${new Date(started).toLocaleString()}; ${state}`,
    iconPath: new vscode.ThemeIcon(model ? 'graph' : 'debug-pause'),
    contextValue: model ? 'polyad.unsavedModel' : 'polyad.stoppedRun',
    command: { command: 'polyad.offerRun', title: 'Keep or Discard', arguments: [{ run }] },
  };
}

/** The work under way, and then the runs that were not saved. */
export function runsView(runs: Runs, unsaved: Unsaved): vscode.Disposable {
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

  const list = listView('polyad.runs', () => [
    ...runs.all.map(rowOf),
    ...group('Not Saved', unsaved.all.map(unsavedRow)),
  ]);
  function update(): void {
    const [running, left] = [runs.all.length, unsaved.all.length];
    const tooltip = [running && `${running} running`, left && `${left} not saved`].filter(Boolean).join(', ');
    list.view.badge = { value: running + left, tooltip };
    // With no rows at all, the manifest's welcome says so.
    list.view.message = running === 0 && left > 0 ? 'Nothing is running.' : undefined;
    void vscode.commands.executeCommand('setContext', 'polyad.isRunning', running > 0);
    void list.refresh();
  }
  const following = runs.onDidChange((run) => (run ? list.redraw(rowOf(run)) : update()));
  return vscode.Disposable.from(list, following, unsaved.onDidChange(update));
}
