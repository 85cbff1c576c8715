// Which file, folder or model a command is meant for.
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { formatShape } from '../../../engine/support/text';
import type { ModelSummary } from '../../shared/inspection';
import { type FileSubject, isLive, keyOf, nameOf, type Subject } from '../../shared/subjects';
import { pathOf } from '../file-path';
import { liveSubject } from '../notebook/inspect-action';
import type { Polyad } from '../polyad';
import { withoutIcons } from '../../shared/text';
import { findWorkspaceFiles, placeOf } from '../workspace-files';
import { answered, type Choice, choose, type Question, separator } from './prompts';

/** What the Explorer, the side bar or a button passes to a command. The palette passes nothing. */
export type Target = vscode.Uri | { subject?: Subject } | undefined;

export function subjectOf(target: Target): Subject | undefined {
  return target instanceof vscode.Uri ? { path: pathOf(target) } : target?.subject;
}

type Browsing = 'file' | 'folder';

function fileChoice(path: string, summary = ''): Choice<Subject> {
  const description = [summary, placeOf(path)].filter(Boolean).join(' · ');
  return { label: withoutIcons(basename(path)), description: withoutIcons(description), value: { path } };
}

async function chooseOrBrowse(question: Question, choices: Choice<Subject>[], ways: Browsing[]): Promise<Subject> {
  const active = vscode.window.tabGroups.activeTabGroup.activeTab?.input as { uri?: vscode.Uri } | undefined;
  const preferred = choices.find(({ value }) => keyOf(value) === active?.uri?.fsPath)?.value;
  const labels = { file: '$(file) Another file…', folder: '$(folder) A folder of samples, or a Zarr store…' };
  const browsing = ways.map((way) => ({ label: labels[way], value: way, alwaysShow: true }));
  const chosen = await choose<Subject | Browsing>(question, [...choices, separator(''), ...browsing], preferred);
  if (typeof chosen !== 'string') return chosen;
  const dialog = { title: question.title, canSelectFiles: chosen === 'file', canSelectFolders: chosen === 'folder' };
  return { path: answered(await vscode.window.showOpenDialog(dialog))[0].fsPath };
}

export async function askDataFile(polyad: Polyad, question: Question): Promise<FileSubject> {
  const choices = (await findWorkspaceFiles(polyad)).data.map((path) => fileChoice(path));
  return (await chooseOrBrowse(question, choices, ['file', 'folder'])) as FileSubject;
}

export async function askAnyFile(polyad: Polyad, title: string): Promise<Subject> {
  const { data, models } = await findWorkspaceFiles(polyad);
  const choices = [...data.map((path) => fileChoice(path)), ...models.map((m) => fileChoice(m.path, m.summary))];
  return chooseOrBrowse({ title, placeholder: 'Which tensor or model?' }, choices, ['file', 'folder']);
}

export interface ChosenModel {
  subject: Subject;
  summary: ModelSummary;
}

async function summariseModel(polyad: Polyad, subject: Subject): Promise<ChosenModel> {
  const summary = await polyad.reaching([subject], (child) => child.call('summariseModel', subject));
  return { subject, summary };
}

/** The model that a command was called on, or else the inspector's, or else one that the user picks. */
export async function askModel(polyad: Polyad, title: string, target: Target): Promise<ChosenModel> {
  const given = subjectOf(target) ?? polyad.inspectors.activeModel;
  if (given) return summariseModel(polyad, given);
  const choices = (await findWorkspaceFiles(polyad)).models.map(({ path, summary }) => fileChoice(path, summary));
  return summariseModel(polyad, await chooseOrBrowse({ title, placeholder: 'Which model?' }, choices, ['file']));
}

export async function askModelFile(
  polyad: Polyad,
  title: string,
  target: Target,
): Promise<ChosenModel & { subject: FileSubject }> {
  const { subject, summary } = await askModel(polyad, title, target);
  if (isLive(subject)) throw new Error(`${subject.name} was fitted in a notebook; change its cell and run that again`);
  return { subject, summary };
}

function liveModels(polyad: Polyad, own: Subject): Choice<Subject>[] {
  if (!isLive(own)) return [];
  return polyad.kernels
    .holding(own)
    .variables.filter(({ kind }) => kind === 'model')
    .map((model) => ({ label: model.name, description: model.summary, value: liveSubject(own.notebook, model) }));
}

/** Another model of the same shape, from the workspace or from the same notebook. */
export async function askRival(polyad: Polyad, own: Subject, { shape }: ModelSummary): Promise<Subject> {
  const files = (await findWorkspaceFiles(polyad)).models
    .filter((model) => model.shape === formatShape(shape))
    .map(({ path, summary }) => fileChoice(path, summary));
  const choices = [...liveModels(polyad, own), ...files].filter(({ value }) => keyOf(value) !== keyOf(own));
  const question = { title: `Compare ${nameOf(own)}`, placeholder: `With which model of ${formatShape(shape)}?` };
  const rival = await summariseModel(polyad, await chooseOrBrowse(question, choices, ['file']));
  const name = nameOf(rival.subject);
  if (formatShape(rival.summary.shape) === formatShape(shape)) return rival.subject;
  throw new Error(
    `${name} has shape ${formatShape(rival.summary.shape)}, but ${nameOf(own)} has ${formatShape(shape)}`,
  );
}
