import { stat } from 'node:fs/promises';
import * as vscode from 'vscode';
import { isLive, keyOf, nameOf, type Subject } from '../../shared/subjects';
import { pathOf } from '../file-path';
import type { Polyad } from '../polyad';
import type { Inspector } from './inspector';

/** The manifest gives one to files that only Polyad can show, and the other, as an option, to text files. */
const EDITOR_TYPES = ['polyad.inspector', 'polyad.textInspector'];

export const SWEEP_PANEL = 'polyad.sweep';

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
      resolveCustomEditor: ({ uri }, panel) => this.attach(panel, { path: pathOf(uri) }),
    };
    const editors = EDITOR_TYPES.map((type) =>
      vscode.window.registerCustomEditorProvider(type, provider, {
        webviewOptions: PANEL_OPTIONS,
        supportsMultipleEditorsPerDocument: true,
      }),
    );
    const sweeps = vscode.window.registerWebviewPanelSerializer(SWEEP_PANEL, {
      deserializeWebviewPanel: async (panel, id) =>
        (await import('./sweep-panel')).restoreSweep(this.polyad, panel, id),
    });
    return [...editors, sweeps];
  }

  private showing(subject: Subject): Inspector[] {
    return [...this.all].filter((inspector) => keyOf(inspector.subject) === keyOf(subject));
  }

  refresh(subject: Subject): void {
    for (const inspector of this.showing(subject)) void inspector.refresh();
  }

  /** With `preserveFocus`, it stays behind a question that is being asked. */
  async open(subject: Subject, preserveFocus = false, tab?: string): Promise<void> {
    const [existing] = this.showing(subject);
    if (existing) existing.panel.reveal(undefined, preserveFocus);
    else if (!isLive(subject) && !(await stat(subject.path).catch(() => undefined))?.isDirectory()) {
      await vscode.commands.executeCommand('vscode.openWith', vscode.Uri.file(subject.path), EDITOR_TYPES[0], {
        preserveFocus,
      });
    } else {
      const place = { viewColumn: vscode.ViewColumn.Active, preserveFocus };
      const panel = vscode.window.createWebviewPanel('polyad.panel', nameOf(subject), place, PANEL_OPTIONS);
      panel.iconPath = vscode.Uri.joinPath(this.polyad.context.extensionUri, 'media/icon.png');
      await this.attach(panel, subject);
    }
    if (tab) this.showing(subject)[0]?.showTab(tab);
  }

  private async attach(panel: vscode.WebviewPanel, subject: Subject): Promise<void> {
    const { Inspector } = await import('./inspector');
    const inspector = new Inspector(this.polyad, panel, subject);
    this.all.add(inspector);
    panel.onDidDispose(() => this.all.delete(inspector));
  }
}
