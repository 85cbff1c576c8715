import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname } from 'node:path';
import * as vscode from 'vscode';
import type { LiveSubject } from '../../shared/subjects';
import { Kernel } from './kernel';

const LOSSES = 'lostKernels';
const MOST_LOSSES = 100;

/** Cells find their files from the notebook's folder, as they do in Jupyter. */
export function folderOf({ uri, isUntitled }: vscode.NotebookDocument): string {
  if (!isUntitled && uri.scheme === 'file') return dirname(uri.fsPath);
  return vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? homedir();
}

/** The kernel of each notebook, by its URI, started when it is first needed. */
export class Kernels {
  private readonly byNotebook = new Map<string, Kernel>();
  private readonly changes = new vscode.EventEmitter<void>();
  private readonly moves = new vscode.EventEmitter<{ from: string; to: string }>();
  /** A kernel has ended or moved, or its variables have changed. */
  readonly onDidChange = this.changes.event;
  /** A kernel has followed its notebook to another URI. */
  readonly onDidMove = this.moves.event;

  constructor(
    private readonly script: string,
    private readonly log: vscode.LogOutputChannel,
    private readonly state: vscode.Memento,
  ) {}

  /** The URIs of the notebooks that have a kernel, or have lost one and do not know yet. */
  get notebooks(): string[] {
    return [...new Set([...this.byNotebook.keys(), ...this.losses.keys()])];
  }

  find(notebook: string): Kernel | undefined {
    const kernel = this.byNotebook.get(notebook);
    return kernel?.child.isAlive ? kernel : undefined;
  }

  /** The notebook's kernel: a new one if it has none, or if its last has died. */
  of(notebook: vscode.NotebookDocument): Kernel {
    const key = notebook.uri.toString();
    const existing = this.find(key);
    if (existing) return existing;
    const cwd = [folderOf(notebook), homedir()].find(existsSync);
    const kernel = new Kernel(this.script, { cwd, log: (text) => this.log.info(text) });
    this.byNotebook.set(key, kernel);
    this.log.info(`Started a kernel for ${notebook.uri.fsPath}`);
    void kernel.child.ended.then((cause) => {
      const current = this.notebookOf(kernel);
      this.log.info(`The kernel of ${notebook.uri.fsPath} ${current ? `died (${cause})` : 'was stopped'}`);
      // A kernel that is ended with its window has told of that beforehand.
      if (current && kernel.executionCount > 0 && !kernel.child.wasEnded) this.noteLoss(current, `died (${cause})`);
      this.changes.fire();
    });
    return kernel;
  }

  /** To be called before a kernel's first cell. Returns what became of the one before it, unless the user ended that. */
  enterService(notebook: string): string | undefined {
    const loss = this.losses.get(notebook);
    // Noted now, as a window that goes has no time for it.
    this.noteLoss(notebook, 'ended when the window was reloaded or closed');
    return loss;
  }

  holding({ notebook, name }: LiveSubject): Kernel {
    const kernel = this.find(notebook);
    if (!kernel) throw new Error(`${name} was in a kernel that has ended; run its cell again`);
    return kernel;
  }

  /** Whether this kernel is still its notebook's, alive or not, rather than one that was stopped on purpose. */
  isCurrent(kernel: Kernel): boolean {
    return this.notebookOf(kernel) !== undefined;
  }

  async refreshVariables(kernel: Kernel): Promise<void> {
    kernel.variables = await kernel.child.request({ type: 'variables' });
    this.changes.fire();
  }

  /** Hands a notebook's kernel, or the news of its loss, to the notebook that has taken its place. */
  move(from: string, to: string): void {
    const [kernel, loss] = [this.byNotebook.get(from), this.losses.get(from)];
    this.stop(to);
    this.byNotebook.delete(from);
    if (kernel) this.byNotebook.set(to, kernel);
    this.noteLoss(from);
    this.noteLoss(to, loss);
    this.moves.fire({ from, to });
    this.changes.fire();
  }

  stop(notebook: string): void {
    this.byNotebook.get(notebook)?.child.end();
    this.byNotebook.delete(notebook);
    this.noteLoss(notebook);
  }

  /** What the notebook's next kernel will say of its last. Without `loss`, it says nothing. */
  noteLoss(notebook: string, loss?: string): void {
    const { losses } = this;
    if (!losses.delete(notebook) && !loss) return;
    if (loss) losses.set(notebook, loss);
    void this.state.update(LOSSES, [...losses].slice(-MOST_LOSSES));
  }

  private get losses(): Map<string, string> {
    return new Map(this.state.get<[string, string][]>(LOSSES, []));
  }

  private notebookOf(kernel: Kernel): string | undefined {
    return [...this.byNotebook].find(([, other]) => other === kernel)?.[0];
  }
}
