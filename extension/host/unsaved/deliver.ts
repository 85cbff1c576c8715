// From the extension's storage to the user's folder.
import { createReadStream } from 'node:fs';
import * as vscode from 'vscode';
import { writeAtomically } from '../../../engine/io/files';
import { writeNewFile } from '../../shared/new-file';
import { nameOf } from '../../shared/subjects';
import { withoutLinks } from '../../shared/text';
import { type MarkedSite, type Site, siteNow } from '../whereabouts';

export function locate(site: MarkedSite): Promise<Site> {
  return siteNow(site, vscode.workspace.workspaceFolders?.map(({ uri }) => uri.fsPath) ?? []);
}

async function* bytesOf(path: string): AsyncGenerator<Uint8Array> {
  yield* createReadStream(path);
}

/** Unlike `copyFile`, it never leaves half a file, nor hands on a read-only mode. */
export const copyWhole = (source: string, target: string): Promise<void> => writeAtomically(target, bytesOf(source));

/** Copies a model to a name that no file in `folder` has. */
export function deliver(model: string, folder: string, stem: string): Promise<string> {
  return writeNewFile(folder, stem, '.npz', (path) => copyWhole(model, path));
}

/** Says where a model went, if that is not where the user last saw its folder. */
export function announceMove(before: Site, now: Site, path: string): void {
  if (now.folder === before.folder) return;
  const what = now.data.path === before.data.path ? 'The folder for the model' : nameOf(before.data);
  const message = `${what} has moved, so the model is saved as ${vscode.workspace.asRelativePath(path)}.`;
  void vscode.window.showInformationMessage(withoutLinks(message));
}
