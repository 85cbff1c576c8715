import * as vscode from 'vscode';
import type { SweepData } from '../../../engine';
import { FAMILIES } from '../../../engine/api/tables';
import { type FileSubject, nameOf } from '../../shared/subjects';
import type { FromSweepPage, ToSweepPage } from '../../shared/sweep-messages';
import { reportFailure } from '../failure';
import type { Polyad } from '../polyad';
import { loadPage } from './page';

/** Shows a sweep's chart. A click on a rank opens its best model in the inspector. */
export function showSweep(polyad: Polyad, data: FileSubject, sweep: SweepData): void {
  const name = `Ranks of ${nameOf(data)}`;
  const [first] = sweep.runs;
  const model = `${first.nonnegative ? 'non-negative ' : ''}${FAMILIES[first.model].title}`;
  const panel = vscode.window.createWebviewPanel('polyad.sweep', name, vscode.ViewColumn.Active);
  panel.iconPath = vscode.Uri.joinPath(polyad.context.extensionUri, 'media/icon.png');

  async function open(rank: number): Promise<void> {
    const at = sweep.ranks.findIndex((summary) => summary.rank === rank);
    const { file, seed } = sweep.ranks[at];
    const restarts = sweep.runs.length / sweep.ranks.length;
    const report = sweep.runs.slice(at * restarts).find((run) => run.seed === seed)!;
    await polyad.origins.remember(file!, report, { data });
    await polyad.inspectors.open({ path: file! });
  }

  panel.webview.onDidReceiveMessage((message: FromSweepPage) => {
    if (message.type === 'ready') void panel.webview.postMessage({ name, model, sweep } satisfies ToSweepPage);
    else open(message.rank).catch((error) => reportFailure(polyad.log, error));
  });
  loadPage(panel.webview, polyad.context.extensionUri, 'sweep');
}
