import { statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import * as vscode from 'vscode';

/** A folder of samples is written file by file. */
const SETTLE_MILLISECONDS = 300;

/** Calls back once some files, or what lies in some folders, may have changed. */
export class FileWatch {
  private readonly watchers = new Map<string, vscode.Disposable>();
  private settling?: NodeJS.Timeout;

  constructor(private readonly onChange: () => void) {}

  /** Watches these paths in place of the earlier ones. They need not exist. */
  set(paths: readonly string[]): void {
    for (const [path, watcher] of this.watchers) {
      if (paths.includes(path)) continue;
      watcher.dispose();
      this.watchers.delete(path);
    }
    for (const path of paths) if (!this.watchers.has(path)) this.watchers.set(path, this.watch(path));
  }

  dispose(): void {
    clearTimeout(this.settling);
    this.set([]);
  }

  private watch(path: string): vscode.Disposable {
    const itself = this.watchIn(dirname(path), '*', ({ fsPath }) => basename(fsPath) === basename(path));
    const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
    return isFolder ? vscode.Disposable.from(itself, this.watchIn(path, '**')) : itself;
  }

  private watchIn(folder: string, pattern: string, matters?: (uri: vscode.Uri) => boolean): vscode.Disposable {
    const watcher = vscode.workspace.createFileSystemWatcher(new vscode.RelativePattern(folder, pattern));
    for (const onEvent of [watcher.onDidChange, watcher.onDidCreate, watcher.onDidDelete]) {
      onEvent((uri) => {
        if (matters && !matters(uri)) return;
        clearTimeout(this.settling);
        this.settling = setTimeout(this.onChange, SETTLE_MILLISECONDS);
      });
    }
    return watcher;
  }
}
