import * as vscode from 'vscode';
import { messageOf } from '../../../engine/support/errors';
import type { Chart } from '../../../views/charts';
import type { FigureOptions, ModelSummary } from '../../shared/inspection';
import type { Action, FromPage, ModelState, PageState, Queries, ToPage } from '../../shared/page-messages';
import {
  type FileSubject,
  filesOf,
  isLive,
  keyOf,
  type LiveSubject,
  nameOf,
  type Subject,
} from '../../shared/subjects';
import { askReadOptions } from '../ask/read-options';
import { askReading, openQuestion } from '../ask/reading';
import { askRival } from '../ask/subjects';
import { reportFailure } from '../failure';
import { isInspectable } from '../notebook/inspect-action';
import type { Polyad } from '../polyad';
import type { Child } from '../process/child';
import { drawsData, saveFigure } from '../save-figure';
import { FileWatch } from './file-watch';
import { loadPage } from './page';
import { ShownModel } from './shown-model';

/** What one drawing of the page rests on. */
interface Shown {
  /** The subject's model, if it is one, and then the one that it is compared with. */
  models: ShownModel[];
  /** Each with the stamp under which it was read, or none if it was not there. */
  files: FileSubject[];
}

/** The host's side of one inspector: it tells the page what to show, and passes its queries to a child process. */
export class Inspector {
  private shown: Shown = { models: [], files: [] };
  private rival?: Subject;
  private readonly watch = new FileWatch(() => void this.refreshIfChanged());
  private wantedTab?: string;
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
      polyad.kernels.onDidChange(() => this.followVariables()),
      polyad.kernels.onDidMove(({ from, to }) => {
        for (const live of this.liveSubjects) if (live.notebook === from) live.notebook = to;
      }),
      // Not every disk reports its changes.
      panel.onDidChangeViewState(() => panel.active && this.refreshIfChanged()),
      this.watch,
    );
    panel.onDidDispose(() => {
      this.isClosed = true;
      held.dispose();
      for (const model of this.shown.models) model.dispose();
    });
    loadPage(panel.webview, polyad.context.extensionUri);
  }

  /** Absent unless it shows a model. */
  get summary(): ModelSummary | undefined {
    return this.shown.models[0]?.summary;
  }

  /** The subject, with the choices that the user last made for reading it. */
  private get source(): Subject {
    const { subject } = this;
    return isLive(subject) ? subject : { path: subject.path, options: this.polyad.origins.readingOf(subject.path) };
  }

  private get liveSubjects(): LiveSubject[] {
    return [this.subject, this.rival ?? []].flat().filter(isLive);
  }

  /** When a cell gives a variable a new value, the inspector shows that. */
  private followVariables(): void {
    for (const subject of this.liveSubjects) {
      const variable = this.polyad.kernels.find(subject.notebook)?.variables.find(({ name }) => name === subject.name);
      if (!variable || variable.id === subject.handle || !isInspectable(variable)) continue;
      subject.handle = variable.id;
      void this.refresh();
    }
  }

  private stampOf(file: FileSubject): Promise<string | undefined> {
    return this.polyad.reaching([], (worker) => worker.call('stampOf', file)).catch(() => undefined);
  }

  private async hasChanged(file: FileSubject): Promise<boolean> {
    return file.stamp !== (await this.stampOf(file));
  }

  /** The watcher also reports writes that are already shown, and a second drawing would undo the user's choices. */
  private async refreshIfChanged(): Promise<void> {
    const { shown, refreshes } = this;
    const changes = await Promise.all(shown.files.map((file) => this.hasChanged(file)));
    if (changes.includes(true) && refreshes === this.refreshes && !this.isClosed) await this.refresh();
  }

  private watchFilesOf(shown: Shown): void {
    if (shown !== this.shown || this.isClosed) return;
    this.watch.set(shown.files.flatMap(filesOf));
    // One may have changed before it was watched.
    void this.refreshIfChanged();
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

  private async save(message: { chart: Chart } | { options: FigureOptions }): Promise<void> {
    const { polyad, source: model } = this;
    if ('chart' in message) return saveFigure(polyad, model, 'chart', { chart: message.chart });
    const { options } = message;
    const data = drawsData(options.chart) ? await this.shown.models[0].data() : undefined;
    return saveFigure(polyad, model, options.chart!, { model, data, options });
  }

  private async answer(name: keyof Queries, input: object): Promise<unknown> {
    const { source, shown } = this;
    const [own, rival] = shown.models;
    if (name === 'data') {
      const files = await Promise.all(shown.models.map((model) => model.dependency()));
      shown.files.push(...files.filter((file) => file !== undefined));
      this.watchFilesOf(shown);
      return { own: await own.state(), rival: await rival?.state() };
    }
    const models = shown.models.map(({ subject }) => subject);
    const needsData =
      ['slice', 'check'].includes(name) || drawsData((input as Partial<Queries['figure'][0]>).options?.chart);
    const [data, rivalData] = own ? await Promise.all(needsData ? [own.data(), rival?.data()] : []) : [source];
    return this.polyad.reaching<unknown>([source, ...models], (child) => {
      if (name === 'slice') return child.call(name, { ...input, data, rivalData, models });
      if (name === 'matches') return child.call(name, { models });
      if (name === 'factor' || name === 'core')
        return child.call(name, { ...(input as Queries['factor'][0]), model: source });
      if (name === 'figure') return child.call(name, { ...(input as Queries['figure'][0]), model: source, data });
      if (name === 'check') {
        const asked = { ...(input as Queries['check'][0]), model: source, data };
        return this.polyad.runs.track(`Checking ${nameOf(source)}`, source, (call) => child.call(name, asked, call));
      }
      throw new Error(`there is no query "${name}"`);
    });
  }

  private async act(action: Action): Promise<void> {
    const { polyad, source, summary } = this;
    const [own, rival] = this.shown.models;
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
      case 'chooseRivalData':
        await (action === 'chooseData' ? own : rival).chooseData();
        break;
      case 'acceptData':
      case 'acceptRivalData':
        await (action === 'acceptData' ? own : rival).acceptData();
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
    const shown: Shown = { models: [], files: [] };
    const state = await this.read(identity, shown).catch((error): PageState => ({
      ...identity,
      status: 'failed',
      message: messageOf(error),
    }));
    if (turn !== this.refreshes) return;
    for (const model of this.shown.models) model.dispose();
    this.shown = shown;
    this.send({ type: 'state', state: state.status === 'model' ? { ...state, tab: this.wantedTab } : state });
    this.wantedTab = undefined;
    this.watchFilesOf(shown);
  }

  private async read(identity: Pick<PageState, 'name' | 'isLive'>, shown: Shown): Promise<PageState> {
    const { source, rival, polyad } = this;
    for (const file of [source, rival])
      if (file && !isLive(file)) shown.files.push({ ...file, stamp: await this.stampOf(file) });
    return polyad.reaching([source], async (child): Promise<PageState> => {
      if (!isLive(source)) {
        const question = openQuestion(await child.call('describe', source), source.options);
        if (question) return { ...identity, status: 'undecided', question };
      }
      const summary = await child.call('summarise', source);
      if (summary.kind === 'tensor') return { ...identity, status: 'tensor', summary };
      shown.models.push(await this.showModel(source, summary));
      const compared =
        rival &&
        (await this.readRival(child, rival, shown).catch((error) => ({
          rivalProblem: `the comparison with ${nameOf(rival)} has stopped: ${messageOf(error)}`,
        })));
      return { ...identity, status: 'model', summary, ...compared };
    });
  }

  private async readRival(child: Child, rival: Subject, shown: Shown): Promise<Pick<ModelState, 'rival'>> {
    const summary = await child.call('summariseModel', rival);
    const caution = await child.call('compareData', { models: [this.source, rival] });
    shown.models.push(await this.showModel(rival, summary));
    return { rival: { name: nameOf(rival), isLive: isLive(rival), summary, caution } };
  }

  /** Other data stays accepted for as long as neither it nor the model changes. */
  private async showModel(subject: Subject, summary: ModelSummary): Promise<ShownModel> {
    const { accepted } =
      this.shown.models.find(
        (earlier) =>
          keyOf(earlier.subject) === keyOf(subject) &&
          earlier.summary.report.relativeError === summary.report.relativeError,
      ) ?? {};
    const isCurrent = accepted && !(await this.hasChanged(accepted.data));
    return new ShownModel(this.polyad, subject, summary, isCurrent ? accepted : undefined);
  }
}
