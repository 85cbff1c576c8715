// To the editor, a notebook that is renamed, moved or saved under another name closes, and another one opens.
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { exists, markOf } from '../whereabouts';
import type { Kernels } from './kernels';

const SAVING_MILLISECONDS = 2000;
/** A rename that fails is never reported. */
const RENAMING_MILLISECONDS = 30_000;
const LOOK_MILLISECONDS = 20;

const textOf = (notebook: vscode.NotebookDocument) =>
  JSON.stringify(notebook.getCells().map(({ document }) => document.getText()));

/** Lets a kernel follow its notebook, and ends it when no notebook takes the place of one that has closed. */
export class Succession implements vscode.Disposable {
  /** The closed notebooks whose kernel waits for a successor. */
  private readonly waiting = new Map<string, NodeJS.Timeout>();
  /** When each rename that is under way began. */
  private readonly renaming = new Map<string, number>();
  private readonly lastNoticed = new WeakMap<vscode.NotebookDocument, number>();
  private readonly identities = new Map<string, string | undefined>();
  private readonly listeners = [
    vscode.workspace.onDidOpenNotebookDocument((notebook) => this.notice(notebook)),
    vscode.workspace.onDidSaveNotebookDocument((notebook) => this.notice(notebook)),
    vscode.workspace.onWillRenameFiles(({ files }) => {
      for (const [from] of this.movesIn(files)) this.renaming.set(from, Date.now());
    }),
    vscode.workspace.onDidRenameFiles(({ files }) => {
      for (const [from, to] of this.movesIn(files)) this.move(from, to);
    }),
  ];

  constructor(private readonly kernels: Kernels) {
    for (const notebook of vscode.workspace.notebookDocuments) void this.recognise(notebook);
  }

  dispose(): void {
    vscode.Disposable.from(...this.listeners).dispose();
    for (const timer of this.waiting.values()) clearInterval(timer);
  }

  /** Whether the notebook has closed, or is about to close for a rename. */
  isLeaving(notebook: string): boolean {
    return this.waiting.has(notebook) || this.isBeingRenamed(notebook);
  }

  /** Ends the kernel of a notebook that has closed, unless its text appears in a new file within a moment. */
  release(notebook: vscode.NotebookDocument): void {
    const key = notebook.uri.toString();
    if (this.waiting.has(key) || !this.kernels.notebooks.includes(key)) return;
    const [text, deadline] = [textOf(notebook), Date.now() + SAVING_MILLISECONDS];
    const look = () => {
      if (this.isBeingRenamed(key)) return;
      const saved = vscode.workspace.notebookDocuments.find(
        (other) => `${other.uri}` !== key && this.mayInherit(other) && textOf(other) === text,
      );
      if (saved) this.move(key, `${saved.uri}`);
      else if (Date.now() > deadline) this.settle(key);
    };
    this.waiting.set(key, setInterval(look, LOOK_MILLISECONDS));
  }

  /** Ends the wait of a released kernel, and so the kernel. */
  settle(notebook: string): void {
    if (this.stopWaiting(notebook)) this.kernels.stop(notebook);
  }

  private stopWaiting(notebook: string): boolean {
    clearInterval(this.waiting.get(notebook));
    return this.waiting.delete(notebook);
  }

  private isBeingRenamed(notebook: string): boolean {
    return Date.now() - (this.renaming.get(notebook) ?? 0) < RENAMING_MILLISECONDS;
  }

  private mayInherit(notebook: vscode.NotebookDocument): boolean {
    const isNew = Date.now() - (this.lastNoticed.get(notebook) ?? 0) < 2 * SAVING_MILLISECONDS;
    return isNew && !notebook.isUntitled && !this.kernels.find(`${notebook.uri}`)?.executionCount;
  }

  private movesIn(files: vscode.FileRenameEvent['files']): [string, string][] {
    return files.flatMap(({ oldUri, newUri }) =>
      this.kernels.notebooks
        .filter((key) => `${key}/`.startsWith(`${oldUri}/`))
        .map((key): [string, string] => [key, `${newUri}${key.slice(`${oldUri}`.length)}`]),
    );
  }

  private move(from: string, to: string): void {
    this.stopWaiting(from);
    this.stopWaiting(to);
    this.renaming.delete(from);
    this.kernels.move(from, to);
  }

  private notice(notebook: vscode.NotebookDocument): void {
    this.lastNoticed.set(notebook, Date.now());
    void this.recognise(notebook);
  }

  /** The editor is not told of a rename by another program, but the file is still the same one when it is opened. */
  private async recognise({ uri }: vscode.NotebookDocument): Promise<void> {
    const identity = uri.scheme === 'file' ? (await markOf(uri.fsPath)).identity : undefined;
    this.identities.set(`${uri}`, identity);
    const former = this.kernels.notebooks.find((key) => key !== `${uri}` && this.identities.get(key) === identity);
    if (!identity || !former || (await exists(vscode.Uri.parse(former).fsPath))) return;
    if (!this.kernels.find(former) || this.isBeingRenamed(former)) return;
    const isStillOpen = !this.waiting.has(former);
    this.move(former, `${uri}`);
    if (isStillOpen) this.kernels.noteLoss(former, `followed its file to ${basename(uri.fsPath)}`);
  }
}
