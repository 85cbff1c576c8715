import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import * as vscode from 'vscode';
import type { Report, SweepData } from '../../../engine';
import { FAMILIES } from '../../../engine/api/tables';
import { constraintsText } from '../../../views/charts/text';
import { modelTag } from '../../shared/fit-request';
import { writeNewFile } from '../../shared/new-file';
import { type FileSubject, nameOf, stemOf } from '../../shared/subjects';
import type { FromSweepPage, ToSweepPage } from '../../shared/sweep-messages';
import { reportFailure } from '../failure';
import type { Polyad } from '../polyad';
import { saveFigure } from '../save-figure';
import { SWEEP_PANEL } from './inspectors';
import { loadPage } from './page';

const MOST_KEPT = 20;

/** What a panel shows. The workspace keeps it, so that the panel outlives a reload of the window. */
export interface ShownSweep {
  data: FileSubject;
  modeNames: readonly string[];
  sweep: SweepData;
  /** Where models are saved. */
  folder: string;
  /** The copies that were made there, by rank. */
  saved?: Record<number, string>;
}

const keptSweeps = ({ context }: Polyad) => context.workspaceState.get<[string, ShownSweep][]>('sweeps', []);

async function keep(polyad: Polyad, id: string, shown: ShownSweep): Promise<void> {
  const others = keptSweeps(polyad).filter(([other]) => other !== id);
  await polyad.context.workspaceState.update('sweeps', [[id, shown], ...others].slice(0, MOST_KEPT));
}

/** A rank's best model, saved beside the data like any other. */
async function savedModel(polyad: Polyad, id: string, shown: ShownSweep, rank: number): Promise<string> {
  const { data, sweep, folder, saved = {} } = shown;
  if (saved[rank] && existsSync(saved[rank])) return saved[rank];
  const at = sweep.ranks.findIndex((summary) => summary.rank === rank);
  const { file, seed } = sweep.ranks[at];
  const report = sweep.runs
    .slice((at * sweep.runs.length) / sweep.ranks.length)
    .find((run) => run.seed === seed) as Report;
  const path = await writeNewFile(folder, `${stemOf(data)}-${modelTag(report)}`, '.npz', (copy) =>
    copyFile(file!, copy),
  );
  shown.saved = { ...saved, [rank]: path };
  await Promise.all([polyad.origins.remember(path, report, { data }), keep(polyad, id, shown)]);
  return path;
}

function attach(polyad: Polyad, panel: vscode.WebviewPanel, id: string, shown: ShownSweep): void {
  const { data, sweep, modeNames } = shown;
  const [first] = sweep.runs;
  const model = [FAMILIES[first.model].title, constraintsText(first, modeNames)].filter(Boolean).join(', ');
  async function receive(message: FromSweepPage): Promise<void> {
    if (message.type === 'open')
      await polyad.inspectors.open({ path: await savedModel(polyad, id, shown, message.rank) });
    else if (message.type === 'save') await saveFigure(polyad, data, 'ranks', { chart: message.chart });
    else await panel.webview.postMessage({ id, name: panel.title, model, sweep } satisfies ToSweepPage);
  }
  panel.iconPath = vscode.Uri.joinPath(polyad.context.extensionUri, 'media/icon.png');
  panel.webview.onDidReceiveMessage((message) => receive(message).catch((error) => reportFailure(polyad.log, error)));
  loadPage(panel.webview, polyad.context.extensionUri, 'sweep');
}

/** Saves the suggested model, and shows the sweep's chart. A click on a rank opens its best model in the inspector. */
export async function showSweep(polyad: Polyad, shown: ShownSweep): Promise<void> {
  const id = randomUUID();
  await savedModel(polyad, id, shown, shown.sweep.suggestedRank);
  const title = `Ranks of ${nameOf(shown.data)}`;
  attach(polyad, vscode.window.createWebviewPanel(SWEEP_PANEL, title, vscode.ViewColumn.Active), id, shown);
}

export function restoreSweep(polyad: Polyad, panel: vscode.WebviewPanel, id: unknown): void {
  const kept = keptSweeps(polyad).find(([other]) => other === id);
  if (kept) attach(polyad, panel, ...kept);
  else panel.dispose();
}
