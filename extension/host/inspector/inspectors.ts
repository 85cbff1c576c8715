import { stat } from 'node:fs/promises';
import * as vscode from 'vscode';
import { isLive, keyOf, nameOf, type Subject } from '../../shared/subjects';
import type { Polyad } from '../polyad';
import type { Inspector } from './inspector';

/** The manifest gives one to files that only Polyad can show, and the other, as an option, to text files. */
const EDITOR_TYPES = ['polyad.inspector', 'polyad.textInspector'];

// A hidden page keeps its place: the component, the slice, the ranges.
const PANEL_OPTIONS = { retainContextWhenHidden: true };

/** The open inspectors. A file's is a custom editor; a folder's, or a notebook variable's, is a plain panel. */
export class Inspectors {
  private readonly all = new Set<Inspector>();

  constructor(private readonly polyad: Polyad) {}

  /** The model that the inspector in front shows. */
  get activeModel(): Subject | undefined {
    return [...this.all].find(({ panel, summary }) => panel.active && summary)?.subject;
  }

  register(): vscode.Disposable[] {
    const provider: vscode.CustomReadonlyEditorProvider = {
      openCustomDocument: (uri) => ({ uri, dispose() {} }),
      resolveCustomEditor: ({ uri }, panel) => this.attach(panel, { path: uri.fsPath }),
    };
    return EDITOR_TYPES.map((type) =>
      vscode.window.registerCustomEditorProvider(type, provider, {
        webviewOptions: PANEL_OPTIONS,
        supportsMultipleEditorsPerDocument: true,
      }),
    );
  }

  async open(subject: Subject): Promise<void> {
    const existing = [...this.all].find((inspector) => keyOf(inspector.subject) === keyOf(subject));
    if (existing) return existing.panel.reveal();
    if (!isLive(subject) && !(await stat(subject.path).catch(() => undefined))?.isDirectory()) {
      await vscode.commands.executeCommand('vscode.openWith', vscode.Uri.file(subject.path), EDITOR_TYPES[0]);
      return;
    }
    const column = vscode.ViewColumn.Active;
    const panel = vscode.window.createWebviewPanel('polyad.panel', nameOf(subject), column, PANEL_OPTIONS);
    panel.iconPath = vscode.Uri.joinPath(this.polyad.context.extensionUri, 'media/icon.png');
    await this.attach(panel, subject);
  }

  private async attach(panel: vscode.WebviewPanel, subject: Subject): Promise<void> {
    const { Inspector } = await import('./inspector');
    const inspector = new Inspector(this.polyad, panel, subject);
    this.all.add(inspector);
    panel.onDidDispose(() => this.all.delete(inspector));
  }
}
