import { stat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import * as vscode from 'vscode';
import { versionOf } from '../../../engine/io/bytes/stamped';
import { messageOf } from '../../../engine/support/errors';
import type { Chart } from '../../../views/charts';
import type { FigureOptions, ModelSummary } from '../../shared/inspection';
import type { Action, FromPage, PageState, Queries, Rival, ToPage } from '../../shared/page-messages';
import { type FileSubject, isLive, type LiveSubject, nameOf, type Subject } from '../../shared/subjects';
import { askDataOf } from '../ask/data';
import { askReadOptions } from '../ask/read-options';
import { askReading, openQuestion } from '../ask/reading';
import { askRival } from '../ask/subjects';
import { reportFailure } from '../failure';
import { isInspectable } from '../notebook/inspect-action';
import type { Polyad } from '../polyad';
import { saveFigure } from '../save-figure';
import { loadPage } from './page';

/** None for a folder, whose own time says nothing of the files in it. */
async function fileVersion(subject: Subject): Promise<string | undefined> {
  const stats = isLive(subject) ? undefined : await stat(subject.path).catch(() => undefined);
  return stats?.isFile() ? versionOf(stats) : undefined;
}

/** The host's side of one inspector: it tells the page what to show, and passes its queries to a child process. */
export class Inspector {
  /** Absent unless it shows a model. */
  summary?: ModelSummary;
  private data?: FileSubject;
  private rival?: Rival & { subject: Subject };
  private wantedTab?: string;
  /** Of the file that the page shows, or is about to. */
  private version?: Promise<string | undefined>;
  private isReady = false;
  private refreshes = 0;
  private isClosed = false;

  constructor(
    private readonly polyad: Polyad,
    readonly panel: vscode.WebviewPanel,
    readonly subject: Subject,
  ) {
    const held = vscode.Disposable.from(
      polyad.workers.holdShared(),
      panel.webview.onDidReceiveMessage((message: FromPage) => this.receive(message)),
      isLive(subject) ? this.follow(subject) : this.watch(subject.path),
    );
    panel.onDidDispose(() => {
      this.isClosed = true;
      held.dispose();
    });
    loadPage(panel.webview, polyad.context.extensionUri);
  }

  /** The subject, with the choices that the user last made for reading it. */
  private get source(): Subject {
    const { subject } = this;
    return isLive(subject) ? subject : { path: subject.path, options: this.polyad.origins.readingOf(subject.path) };
  }

  /** When a cell gives the variable a new value, the inspector shows that. */
  private follow(subject: LiveSubject): vscode.Disposable {
    const { kernels } = this.polyad;
    return kernels.onDidChange(() => {
      const variable = kernels.find(subject.notebook)?.variables.find(({ name }) => name === subject.name);
      if (!variable || variable.id === subject.handle || !isInspectable(variable)) return;
      subject.handle = variable.id;
      void this.refresh();
    });
  }

  private watch(path: string): vscode.Disposable {
    const watcher = vscode.workspace.createFileSystemWatcher(new vscode.RelativePattern(dirname(path), '*'));
    for (const onEvent of [watcher.onDidChange, watcher.onDidCreate])
      onEvent((uri) => basename(uri.fsPath) === basename(path) && this.refreshIfChanged());
    return watcher;
  }

  /** The watcher also reports writes that are already shown, and a second drawing would undo the user's choices. */
  private async refreshIfChanged(): Promise<void> {
    const now = await fileVersion(this.subject);
    if (!now || now !== (await this.version)) await this.refresh();
  }

  private send(message: ToPage): void {
    if (!this.isClosed) void this.panel.webview.postMessage(message);
  }

  private async receive(message: FromPage): Promise<void> {
    if (message.type === 'ready') return this.refresh((this.isReady = true));
    if (message.type !== 'query') {
      const work = message.type === 'act' ? this.act(message.action) : this.save(message);
      return work.catch((error) => reportFailure(this.polyad.log, error));
    }
    const { id, name, input } = message;
    try {
      this.send({ type: 'answer', id, value: await this.answer(name, input) });
    } catch (error) {
      this.send({ type: 'refusal', id, message: messageOf(error) });
    }
  }

  private save(message: { chart: Chart } | { options: FigureOptions }): Promise<void> {
    const { polyad, source: model } = this;
    if ('chart' in message) return saveFigure(polyad, model, 'chart', { chart: message.chart });
    return saveFigure(polyad, model, message.options.chart!, { model, options: message.options });
  }

  private answer(name: keyof Queries, input: object): Promise<unknown> {
    const { source, rival } = this;
    const models = this.summary ? [source, ...(rival ? [rival.subject] : [])] : [];
    const data = this.summary ? this.data : source;
    return this.polyad.reaching<unknown>([source, ...models], (child) => {
      if (name === 'slice') return child.call(name, { ...input, data, models });
      if (name === 'matches') return child.call(name, { models });
      if (name === 'factor' || name === 'core')
        return child.call(name, { ...(input as Queries['factor'][0]), model: source });
      if (name === 'figure') return child.call(name, { ...(input as Queries['figure'][0]), model: source });
      if (name === 'check') {
        const asked = { ...(input as Queries['check'][0]), model: source, data };
        return this.polyad.runs.track(`Checking ${nameOf(source)}`, source, (call) => child.call(name, asked, call));
      }
      throw new Error(`there is no query "${name}"`);
    });
  }

  private async act(action: Action): Promise<void> {
    const { polyad, source, summary } = this;
    switch (action) {
      case 'decompose':
      case 'prepare':
      case 'findRank':
      case 'rename':
      case 'saveFigure':
      case 'runAgain':
      case 'exportFactors':
      case 'exportReport':
      case 'openRunAsNotebook':
        return void (await vscode.commands.executeCommand(`polyad.${action}`, { subject: source }));
      case 'compare':
        this.rival = await askRival(polyad, source, summary!);
        break;
      case 'stopComparing':
        this.rival = undefined;
        break;
      case 'chooseData':
        await polyad.workers.using((worker) => askDataOf(polyad, worker, source as FileSubject, summary!.report));
        break;
      case 'chooseReading':
      case 'editReading': {
        const ask = action === 'chooseReading' ? askReading : askReadOptions;
        await polyad.origins.rememberReading(
          await polyad.workers.using((worker) => ask(worker, source as FileSubject)),
        );
      }
    }
    await this.refresh(action === 'chooseReading' || action === 'editReading' || action === 'reload');
  }

  showTab(tab: string): void {
    this.wantedTab = tab;
    if (this.isReady) void this.refresh();
  }

  async refresh(showWait = false): Promise<void> {
    const turn = ++this.refreshes;
    const identity = { name: nameOf(this.subject), isLive: isLive(this.subject) };
    if (showWait) this.send({ type: 'state', state: { ...identity, status: 'loading' } });
    await (this.version = fileVersion(this.subject));
    const state = await this.read(identity).catch((error): PageState => ({
      ...identity,
      status: 'failed',
      message: messageOf(error),
    }));
    if (turn !== this.refreshes) return;
    if (state.status === 'failed') this.version = undefined;
    this.send({ type: 'state', state: state.status === 'model' ? { ...state, tab: this.wantedTab } : state });
    this.wantedTab = undefined;
  }

  private read(identity: Pick<PageState, 'name' | 'isLive'>): Promise<PageState> {
    const { source, polyad } = this;
    return polyad.reaching([source], async (child): Promise<PageState> => {
      if (!isLive(source)) {
        const question = openQuestion(await child.call('describe', source), source.options);
        if (question) return { ...identity, status: 'undecided', question };
      }
      const summary = await child.call('summarise', source);
      this.summary = summary.kind === 'model' ? summary : undefined;
      if (summary.kind === 'tensor') return { ...identity, status: 'tensor', summary };
      this.data = isLive(source) ? undefined : polyad.origins.of(source.path, summary.report)?.data;
      if (String(this.rival?.summary.shape) !== String(summary.shape)) this.rival = undefined;
      const dataName = summary.hasLiveData ? 'data in the notebook' : this.data && nameOf(this.data);
      const rival = this.rival && { name: this.rival.name, summary: this.rival.summary };
      return { ...identity, status: 'model', summary, dataName, rival };
    });
  }
}
