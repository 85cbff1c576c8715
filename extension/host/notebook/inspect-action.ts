import * as vscode from 'vscode';
import type { ValueIdentity } from '../../../kernel/protocol';
import type { LiveSubject } from '../../shared/subjects';
import { NOTEBOOK_TYPE } from './format';
import { valueShownBy } from './outputs';

const MOST_ACTIONS = 3;

export const isInspectable = ({ kind }: ValueIdentity): boolean => kind === 'tensor' || kind === 'model';

export function liveSubject(notebook: string, { id, kind, name }: ValueIdentity): LiveSubject {
  return { notebook, handle: id, name: name ?? `unnamed ${kind}` };
}

/** Puts "Open in inspector" between a cell and its output. Inside the output it would be saved, and dead in Jupyter. */
export function registerInspectAction(): vscode.Disposable {
  return vscode.notebooks.registerNotebookCellStatusBarItemProvider(NOTEBOOK_TYPE, {
    provideCellStatusBarItems(cell) {
      const values = cell.outputs.flatMap((output) => valueShownBy(output) ?? []).filter(isInspectable);
      return values.slice(-MOST_ACTIONS).map((value) => {
        const subject = liveSubject(cell.notebook.uri.toString(), value);
        const title = values.length > 1 ? `Open ${subject.name} in inspector` : 'Open in inspector';
        const item = new vscode.NotebookCellStatusBarItem(
          `$(graph) ${title}`,
          vscode.NotebookCellStatusBarAlignment.Left,
        );
        return Object.assign(item, { command: { title, command: 'polyad.inspect', arguments: [{ subject }] } });
      });
    },
  });
}
