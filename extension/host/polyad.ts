import { join } from 'node:path';
import * as vscode from 'vscode';
import { isLive, type Subject } from '../shared/subjects';
import { Inspectors } from './inspector/inspectors';
import { Controller } from './notebook/controller';
import { Kernels } from './notebook/kernels';
import { Origins } from './origins';
import type { Child } from './process/child';
import { Workers } from './process/workers';
import { Runs } from './runs';
import { Unsaved } from './unsaved/unsaved';

/** What commands and views share. Making it starts no process and reads no file. */
export class Polyad {
  readonly log = vscode.window.createOutputChannel('Polyad', { log: true });
  readonly runs = new Runs();
  readonly inspectors = new Inspectors(this);
  readonly origins: Origins;
  readonly unsaved: Unsaved;
  readonly workers: Workers;
  readonly kernels: Kernels;
  readonly controller: Controller;

  constructor(readonly context: vscode.ExtensionContext) {
    this.origins = new Origins(context.globalState);
    this.unsaved = new Unsaved(join(context.globalStorageUri.fsPath, 'runs'), this.log);
    this.workers = new Workers(context.asAbsolutePath('out/worker.js'), this.log);
    this.kernels = new Kernels(context.asAbsolutePath('out/kernel.js'), this.log, context.workspaceState);
    this.controller = new Controller(this.kernels);
  }

  /** Gives `work` the process that can reach all these subjects: their notebook's kernel, or else the shared worker. */
  async reaching<Result>(subjects: Subject[], work: (child: Child) => Promise<Result>): Promise<Result> {
    const live = subjects.find(isLive);
    if (live) return work(this.kernels.holding(live).child);
    const hold = this.workers.holdShared();
    try {
      return await work(this.workers.shared);
    } finally {
      hold.dispose();
    }
  }
}
