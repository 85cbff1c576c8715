// Where results go. A place that cannot be written leads to the question for another.
import { access, constants } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, extname, join } from 'node:path';
import * as vscode from 'vscode';
import { checkWritable, endingOf, fileErrorText } from '../../../engine/io/files';
import { READABLE_EXTENSIONS } from '../../../engine/io/formats';
import { type FileSubject, isLive, nameOf, type Subject } from '../../shared/subjects';
import { withoutLinks } from '../../shared/text';
import { copyWhole } from '../unsaved/deliver';
import { exists } from '../whereabouts';
import { answered } from './prompts';

/** A name that ends in one of these asks for that format. Any other dot, as in `run 1.5`, is part of the name. */
const ENDINGS = [...READABLE_EXTENSIONS, 'pdf', 'svg', 'html', 'htm'].map((ending) => `.${ending}`);

/** The folder that the user last took in place of one that could not be written. */
let lastRefuge: string | undefined;

function folderOf(subject: Subject): string {
  if (!isLive(subject)) return dirname(subject.path);
  const notebook = vscode.Uri.parse(subject.notebook);
  return notebook.scheme === 'file'
    ? dirname(notebook.fsPath)
    : (vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? homedir());
}

const causeOf = (error: unknown) => fileErrorText((error as Error).cause ?? error);
const probe = (folder: string) => checkWritable(join(folder, '.polyad-probe'));
const cannotWrite = (path: string, cause: string) => `${basename(path) || path} cannot be written (${cause})`;

/** Why a file cannot be made or replaced at `path`, if it cannot. */
async function obstacleAt(path: string): Promise<string | undefined> {
  try {
    await checkWritable(path);
  } catch (error) {
    return cannotWrite(dirname(path), causeOf(error));
  }
  const isProtected = await access(path, constants.W_OK).then(
    () => false,
    ({ code }) => code !== 'ENOENT',
  );
  return isProtected ? `${basename(path)} is read-only` : undefined;
}

async function writableFolder(): Promise<string> {
  const roots = vscode.workspace.workspaceFolders?.map(({ uri }) => uri.fsPath) ?? [];
  for (const folder of [lastRefuge ?? [], roots].flat())
    if (!(await obstacleAt(join(folder, '.polyad-probe')))) return folder;
  return homedir();
}

/** Proposes `name` beside the subject, and adds its ending to a name that has none. Nothing is replaced unasked. */
export async function askDestination(title: string, subject: Subject, name: string): Promise<string> {
  for (let proposed = join(folderOf(subject), name); ;) {
    const obstacle = await obstacleAt(proposed);
    if (obstacle) proposed = join(await writableFolder(), basename(proposed));
    const dialog = { title: obstacle ? `${title}: ${obstacle}` : title, defaultUri: vscode.Uri.file(proposed) };
    const chosen = answered(await vscode.window.showSaveDialog(dialog)).fsPath;
    proposed = endingOf(chosen, ENDINGS) ? chosen : `${chosen.replace(/\.$/, '')}${extname(name)}`;
    // The dialog asks before it replaces a file, but has not seen the name with its ending.
    if ((proposed !== chosen && (await exists(proposed))) || (await obstacleAt(proposed))) continue;
    if (obstacle) lastRefuge = dirname(proposed);
    return proposed;
  }
}

/** Writes in `folder`, or in those that the user picks while that fails. */
export async function inFolderOrAnother<Result>(
  folder: string,
  write: (folder: string) => Promise<Result>,
): Promise<Result> {
  try {
    return await write(folder);
  } catch (error) {
    const [other] = answered(
      await vscode.window.showOpenDialog({
        title: `Choose a folder for the result: ${cannotWrite(folder, causeOf(error))}`,
        defaultUri: vscode.Uri.file(await writableFolder()),
        canSelectFiles: false,
        canSelectFolders: true,
      }),
    );
    return inFolderOrAnother((lastRefuge = other.fsPath), write);
  }
}

/** The folder that holds `path`, unless another is given, or one that the user picks if that cannot be written. */
export function outputFolderFor(path: string, folder = dirname(path)): Promise<string> {
  return inFolderOrAnother(folder, (candidate) => probe(candidate).then(() => candidate));
}

/** The model itself or, if it is read-only, a copy in a place that the user picks. */
export async function changeableModel(title: string, model: FileSubject): Promise<FileSubject> {
  if (!(await obstacleAt(model.path))) return model;
  const path = await askDestination(title, model, nameOf(model));
  await copyWhole(model.path, path);
  return { path };
}

export function announceExport(path: string, more = ''): void {
  const message = withoutLinks(`Exported to ${vscode.workspace.asRelativePath(path)}${more}`);
  void vscode.window
    .showInformationMessage(message, 'Show in Explorer')
    .then((choice) => choice && vscode.commands.executeCommand('revealInExplorer', vscode.Uri.file(path)));
}
