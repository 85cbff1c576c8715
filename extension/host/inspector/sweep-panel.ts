import { randomUUID } from 'node:crypto';
import { mkdir, rename, rm } from 'node:fs/promises';
import { basename, join, relative } from 'node:path';
import * as vscode from 'vscode';
import type { SweepData } from '../../../engine';
import { FAMILIES } from '../../../engine/api/tables';
import { messageOf } from '../../../engine/support/errors';
import { constraintsText } from '../../../views/charts/text';
import { modelTag } from '../../shared/fit-request';
import { resultFiles } from '../../shared/result-files';
import { nameOf, stemOf } from '../../shared/subjects';
import type { FromSweepPage, ToSweepPage } from '../../shared/sweep-messages';
import { inFolderOrAnother } from '../ask/destination';
import { reportFailure } from '../failure';
import type { Polyad } from '../polyad';
import { saveFigure } from '../save-figure';
import { deliver, locate } from '../unsaved/deliver';
import { exists, type MarkedSite } from '../whereabouts';
import { SWEEP_PANEL } from './inspectors';
import { loadPage } from './page';

const MOST_KEPT = 20;

/** What a panel shows. The workspace keeps it, so that the panel outlives a reload of the window. */
export interface ShownSweep extends MarkedSite {
  modeNames: readonly string[];
  sweep: SweepData;
  /** The copies that were made for the user, by rank. Anything may have become of them since. */
  saved?: Record<number, string>;
}

const keptSweeps = ({ context }: Polyad) => context.workspaceState.get<[string, ShownSweep][]>('sweeps', []);

/** The panel's own models, one for each rank, lie where nothing else changes them. */
const storageOf = ({ context }: Polyad, id: string) =>
  join((context.storageUri ?? context.globalStorageUri).fsPath, 'sweeps', id);

/** Without `shown`, it forgets the panel. */
async function keep(polyad: Polyad, id: string, shown?: ShownSweep): Promise<void> {
  const others = keptSweeps(polyad).filter(([other]) => other !== id);
  const all = shown ? [[id, shown] as const, ...others] : others;
  const dropped = [...all.slice(MOST_KEPT).map(([other]) => other), ...(shown ? [] : [id])];
  await polyad.context.workspaceState.update('sweeps', all.slice(0, MOST_KEPT));
  for (const other of dropped) await rm(storageOf(polyad, other), { recursive: true, force: true });
}

/** A rank's best model, saved beside the data like any other. An earlier copy serves if it still is that model. */
function savedModel(polyad: Polyad, id: string, shown: ShownSweep, rank: number): Promise<string> {
  return polyad.reaching([], async (child) => {
    const { data, folder } = await locate(shown);
    const moved = (path: string) => join(folder, relative(shown.folder, path));
    const own = resultFiles(storageOf(polyad, id)).ofRank(rank);
    // A panel of an earlier release has no models of its own, nor has one whose storage was full.
    const { file } = shown.sweep.ranks.find((row) => row.rank === rank)!;
    const source = file === null || (await exists(own)) ? own : moved(file);
    const earlier = shown.saved?.[rank];
    for (const path of earlier ? new Set([earlier, join(folder, basename(earlier))]) : [])
      if (await child.call('isSameRun', [source, path])) return path;
    if (!(await exists(source))) throw new Error(`the model of rank ${rank} is no longer kept; run Find Rank… again`);
    const { report } = await child.call('summariseModel', { path: source });
    const path = await inFolderOrAnother(folder, (to) => deliver(source, to, `${stemOf(data)}-${modelTag(report)}`));
    shown.saved = { ...shown.saved, [rank]: path };
    await Promise.all([polyad.origins.remember(path, report, { data }), keep(polyad, id, shown)]);
    return path;
  });
}

function attach(polyad: Polyad, panel: vscode.WebviewPanel, id: string, shown: ShownSweep): void {
  const { sweep, modeNames } = shown;
  const [first] = sweep.runs;
  const model = [FAMILIES[first.model].title, constraintsText(first, modeNames)].filter(Boolean).join(', ');
  // One at a time, so that a double click makes one copy.
  let saving: Promise<unknown> = Promise.resolve();
  function save(rank: number): Promise<string> {
    const path = saving.then(() => savedModel(polyad, id, shown, rank));
    saving = path.catch(() => {});
    return path;
  }
  async function receive(message: FromSweepPage): Promise<void> {
    if (message.type === 'open') await polyad.inspectors.open({ path: await save(message.rank) });
    else if (message.type === 'save')
      await saveFigure(polyad, (await locate(shown)).data, 'ranks', { chart: message.chart });
    else await panel.webview.postMessage({ id, name: panel.title, model, sweep } satisfies ToSweepPage);
  }
  panel.iconPath = vscode.Uri.joinPath(polyad.context.extensionUri, 'media/icon.png');
  panel.webview.onDidReceiveMessage((message) => receive(message).catch((error) => reportFailure(polyad.log, error)));
  const reader = polyad.workers.holdShared();
  panel.onDidDispose(() => {
    reader.dispose();
    saving.then(() => keep(polyad, id)).catch((error) => reportFailure(polyad.log, error));
  });
  loadPage(panel.webview, polyad.context.extensionUri, 'sweep');
}

/**
 * Saves the suggested model, and shows the sweep's chart. A click on a rank opens its best model in the inspector.
 * The panel takes over the models that the run left in `storage`.
 */
export async function showSweep(polyad: Polyad, shown: ShownSweep, storage?: string): Promise<void> {
  const id = randomUUID();
  const own = storageOf(polyad, id);
  try {
    await mkdir(own, { recursive: true });
    for (const { rank } of storage ? shown.sweep.ranks : [])
      await rename(resultFiles(storage!).ofRank(rank), resultFiles(own).ofRank(rank));
  } catch (error) {
    polyad.log.warn(`The models will be taken from ${shown.sweep.folder}: ${messageOf(error)}`);
  }
  await keep(polyad, id, shown);
  const reader = polyad.workers.holdShared();
  // The chart is worth showing even if the model finds no place.
  await savedModel(polyad, id, shown, shown.sweep.suggestedRank).catch((error) => reportFailure(polyad.log, error));
  const title = `Ranks of ${nameOf(shown.data)}`;
  attach(polyad, vscode.window.createWebviewPanel(SWEEP_PANEL, title, vscode.ViewColumn.Active), id, shown);
  reader.dispose();
}

export function restoreSweep(polyad: Polyad, panel: vscode.WebviewPanel, id: unknown): void {
  const kept = keptSweeps(polyad).find(([other]) => other === id);
  if (kept) attach(polyad, panel, ...kept);
  else panel.dispose();
}
