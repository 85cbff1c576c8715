import { homedir } from 'node:os';
import { dirname } from 'node:path';
import * as vscode from 'vscode';
import type { LiveSubject } from '../../shared/subjects';
import { Kernel } from './kernel';

/** Cells find their files from the notebook's folder, as they do in Jupyter. */
function folderOf({ uri, isUntitled }: vscode.NotebookDocument): string {
  if (!isUntitled && uri.scheme === 'file') return dirname(uri.fsPath);
  return vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? homedir();
}

const SAVING_MILLISECONDS = 2000;
const LOOK_MILLISECONDS = 20;

const textOf = (notebook: vscode.NotebookDocument) =>
  JSON.stringify(notebook.getCells().map(({ document }) => document.getText()));

/** The kernel of each notebook, started when it is first needed. */
export class Kernels {
  private readonly byNotebook = new Map<string, Kernel>();
  private readonly lastNoticed = new WeakMap<vscode.NotebookDocument, number>();
  private readonly changes = new vscode.EventEmitter<void>();
  /** A kernel has ended, or its variables have changed. */
  readonly onDidChange = this.changes.event;

  constructor(
    private readonly script: string,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  find(notebook: string): Kernel | undefined {
    const kernel = this.byNotebook.get(notebook);
    return kernel?.child.isAlive ? kernel : undefined;
  }

  /** The notebook's kernel: a new one if it has none, or if its last has died. */
  of(notebook: vscode.NotebookDocument): Kernel {
    const key = notebook.uri.toString();
    const existing = this.find(key);
    if (existing) return existing;
    const kernel = new Kernel(this.script, { cwd: folderOf(notebook), log: (text) => this.log.info(text) });
    this.byNotebook.set(key, kernel);
    this.log.info(`Started a kernel for ${notebook.uri.fsPath}`);
    void kernel.child.ended.then((cause) => {
      const wasStopped = !this.isCurrent(kernel);
      this.log.info(`The kernel of ${notebook.uri.fsPath} ${wasStopped ? 'was stopped' : `died (${cause})`}`);
      this.changes.fire();
    });
    return kernel;
  }

  holding({ notebook, name }: LiveSubject): Kernel {
    const kernel = this.find(notebook);
    if (!kernel) throw new Error(`${name} was in a kernel that has ended; run its cell again`);
    return kernel;
  }

  /** Whether this kernel is still its notebook's, alive or not, rather than one that was stopped on purpose. */
  isCurrent(kernel: Kernel): boolean {
    return [...this.byNotebook.values()].includes(kernel);
  }

  async refreshVariables(kernel: Kernel): Promise<void> {
    kernel.variables = await kernel.child.request({ type: 'variables' });
    this.changes.fire();
  }

  /** Saving a new notebook closes it and opens its file as another. So its kernel waits a moment for that. */
  release(notebook: vscode.NotebookDocument): void {
    const kernel = this.find(notebook.uri.toString());
    if (!kernel || !notebook.isUntitled) return this.stop(notebook);
    this.byNotebook.delete(notebook.uri.toString());
    const [text, deadline] = [textOf(notebook), Date.now() + SAVING_MILLISECONDS];
    const timer = setInterval(() => {
      const saved = vscode.workspace.notebookDocuments.find(
        (other) => !other.isUntitled && this.isNew(other) && !this.find(other.uri.toString()) && textOf(other) === text,
      );
      if (!saved && Date.now() < deadline) return;
      clearInterval(timer);
      if (saved) this.byNotebook.set(saved.uri.toString(), kernel);
      else kernel.child.end();
      this.changes.fire();
    }, LOOK_MILLISECONDS);
  }

  /** To be told of each notebook that is opened or saved. */
  noticed(notebook: vscode.NotebookDocument): void {
    this.lastNoticed.set(notebook, Date.now());
  }

  private isNew(notebook: vscode.NotebookDocument): boolean {
    return Date.now() - (this.lastNoticed.get(notebook) ?? 0) < 2 * SAVING_MILLISECONDS;
  }

  stop({ uri }: vscode.NotebookDocument): void {
    this.byNotebook.get(uri.toString())?.child.end();
    this.byNotebook.delete(uri.toString());
  }
}
