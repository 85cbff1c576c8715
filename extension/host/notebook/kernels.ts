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

/** The kernel of each notebook, started when it is first needed. */
export class Kernels {
  private readonly byNotebook = new Map<string, Kernel>();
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
      const wasStopped = this.byNotebook.get(key) !== kernel;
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

  stop({ uri }: vscode.NotebookDocument): void {
    this.byNotebook.get(uri.toString())?.child.end();
    this.byNotebook.delete(uri.toString());
  }
}
