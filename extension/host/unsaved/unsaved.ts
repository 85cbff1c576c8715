import { isDeepStrictEqual } from 'node:util';
import * as vscode from 'vscode';
import { messageOf } from '../../../engine/support/errors';
import { inEditorWords } from '../../shared/editor-words';
import { withoutLinks } from '../../shared/text';
import { exists } from '../whereabouts';
import { Hold, runIn, type RunOrder, RunStore, type UnsavedRun } from './store';

const LOOK_MILLISECONDS = 2000;
/** Notifications beyond the third are hidden. */
const MOST_OFFERS = 3;

const thisWorkspace = () => vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;

function offerOf({ title, model, ending, task }: UnsavedRun, cause?: string): [string, string, string] {
  const endings = { cancelled: 'was cancelled', failed: 'failed' };
  const how = ending ? endings[ending] : 'stopped when its window was reloaded or closed';
  const why = cause ? ` ${inEditorWords(cause).replace(/\.?$/, '.')}` : '';
  if (model?.isFinished)
    return [`The run “${title}” has finished, but its model is not saved yet.${why}`, 'Save Its Model', 'keepRun'];
  const reached = model?.standing ? ` It had reached ${model.standing}.` : '';
  if (model) return [`The run “${title}” ${how}.${why}${reached}`, 'Keep Its Best Model So Far', 'keepRun'];
  const state = 'sweep' in task ? 'The fits that it had finished are kept.' : 'It had no model yet.';
  return [`The run “${title}” ${how}. ${state}`, 'Resume', 'resumeRun'];
}

/** The runs whose result is not in its place. They outlive the window, until the user keeps or discards them. */
export class Unsaved implements vscode.Disposable {
  all: UnsavedRun[] = [];
  private readonly changes = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changes.event;
  private readonly store: RunStore;
  private readonly offered = new Set<string>();
  private looking = Promise.resolve();
  private nextLook?: NodeJS.Timeout;
  private focusing?: vscode.Disposable;

  constructor(
    root: string,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.store = new RunStore(root);
  }

  /** Offers what earlier windows left, and follows what other windows do. */
  watch(): vscode.Disposable {
    this.focusing = vscode.window.onDidChangeWindowState(({ focused }) => focused && this.look());
    void this.look();
    return this;
  }

  dispose(): void {
    this.focusing?.dispose();
    clearTimeout(this.nextLook);
  }

  /**
   * Gives `work` a folder in the storage, unless that cannot be written. If `work` fails and leaves a model there, the
   * offer to keep it takes the place of the error.
   */
  async during<Result>(order: RunOrder, work: (storage?: string) => Promise<Result>): Promise<Result> {
    const hold = await this.store.begin({ ...order, workspace: thisWorkspace() }).catch((error) => {
      this.log.warn(`The run will not outlive a cancel or a reload, as the storage failed: ${messageOf(error)}`);
    });
    if (!hold) return work();
    void this.look();
    let result: Result;
    try {
      result = await work(hold.folder);
    } catch (error) {
      const run = await runIn(hold.folder);
      if (!run?.model) throw await hold.discard().then(() => error);
      const cause = error instanceof vscode.CancellationError ? undefined : messageOf(error);
      const ending = cause ? 'failed' : 'cancelled';
      if (cause) this.log.error(cause);
      await hold.release(ending);
      this.offer({ ...run, ending }, cause);
      await this.look();
      throw new vscode.CancellationError();
    }
    await hold.discard();
    return result;
  }

  /** Takes a run off the list for good, unless `use` fails. It gets the run as it is now. */
  async settle(listed: UnsavedRun, use?: (run: UnsavedRun) => Promise<void>): Promise<void> {
    const hold = await Hold.take(listed);
    try {
      const run = hold && (await runIn(hold.folder));
      if (use && !run) throw new Error(`the run “${listed.title}” was already kept or discarded`);
      await use?.(run!);
      await hold?.discard();
    } finally {
      await hold?.release();
      await this.look();
    }
  }

  offer(run: UnsavedRun, cause?: string): void {
    this.offered.add(run.folder);
    const [message, button, command] = offerOf(run, cause);
    const show = cause ? vscode.window.showWarningMessage : vscode.window.showInformationMessage;
    // The last button lies where Cancel was, and gets the second click of a double one.
    void show(withoutLinks(message), button, 'Discard', 'Later').then((choice) => {
      if (choice === button) void vscode.commands.executeCommand(`polyad.${command}`, { run });
      if (choice === 'Discard') void vscode.commands.executeCommand('polyad.discardRun', { run });
    });
  }

  private look(): Promise<void> {
    this.looking = this.looking.then(() => this.update()).catch((error) => this.log.error(messageOf(error)));
    return this.looking;
  }

  private async update(): Promise<void> {
    const { unsaved, held } = await this.store.list();
    // After a reload, the old window can still be saving.
    clearTimeout(this.nextLook);
    if (held > 0) this.nextLook = setTimeout(() => this.look(), LOOK_MILLISECONDS);
    if (isDeepStrictEqual(unsaved, this.all)) return;
    this.all = unsaved;
    this.changes.fire();
    const news = [];
    for (const run of unsaved) {
      const isOurs = run.workspace === thisWorkspace() || !run.workspace || !(await exists(run.workspace));
      if (isOurs && !this.offered.has(run.folder)) news.push(run);
    }
    for (const { folder } of news) this.offered.add(folder);
    if (news.length <= MOST_OFFERS) return news.forEach((run) => this.offer(run));
    void vscode.window
      .showInformationMessage(`Polyad holds ${news.length} runs that were not saved.`, 'Show Them')
      .then((choice) => choice && vscode.commands.executeCommand('polyad.runs.focus'));
  }
}
