// Activation only registers things, and looks for runs that were not saved.
// The library is loaded by the first command or view that needs it.
import type * as vscode from 'vscode';
import { registerCommands } from './commands';
import { registerNotebooks } from './notebook/register';
import { Polyad } from './polyad';
import { endAllChildren } from './process/child';
import { filesView } from './sidebar/files-view';
import { liveView } from './sidebar/live-view';
import { runsView } from './sidebar/runs-view';

export function activate(context: vscode.ExtensionContext): void {
  const polyad = new Polyad(context);
  context.subscriptions.push(
    polyad.log,
    ...registerCommands(polyad),
    ...polyad.inspectors.register(),
    ...registerNotebooks(polyad),
    filesView(polyad),
    runsView(polyad.runs, polyad.unsaved),
    liveView(polyad.kernels),
    polyad.unsaved.watch(),
  );
}

export function deactivate(): Promise<void> {
  return endAllChildren();
}
