import * as vscode from 'vscode';
import { configuredMemory } from '../settings';
import { Child } from './child';

/** Starts the processes that read files and fit models. */
export class Workers {
  private reader?: Child;
  private readerUsers = 0;
  /** The setting that each process was started with. */
  private readonly memories = new WeakMap<Child, string>();

  constructor(
    private readonly script: string,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  /** Gives `work` a process of its own, which ends with it and so returns all its memory. */
  async using<Result>(work: (worker: Child) => Promise<Result>): Promise<Result> {
    const worker = this.start();
    try {
      return await work(worker);
    } finally {
      if (worker !== this.reader || this.readerUsers === 0) worker.end();
    }
  }

  /** Makes a worker the shared process, so that an inspector need not read its data again. */
  share(worker: Child): void {
    void this.reader?.endWhenIdle();
    this.reader = worker;
  }

  /** The process that all inspectors share, so that models of the same data hold one copy of it. */
  get shared(): Child {
    if (!this.reader?.isAlive || this.memories.get(this.reader) !== configuredMemory()) this.share(this.start());
    return this.reader!;
  }

  /** The shared process ends when its last holder lets go. */
  holdShared(): vscode.Disposable {
    this.readerUsers++;
    return new vscode.Disposable(() => --this.readerUsers === 0 && this.reader?.end());
  }

  private start(): Child {
    const memory = configuredMemory();
    const child = new Child(this.script, { env: { POLYAD_MEMORY: memory }, log: (text) => this.log.warn(text) });
    this.memories.set(child, memory);
    return child;
  }
}
