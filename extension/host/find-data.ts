// Finds the file that a model was fitted to, and says whether it still holds that data.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { Report } from '../../engine';
import { type FileSubject, filesText, nameOf } from '../shared/subjects';
import type { Verdict } from '../worker/jobs/data';
import { movedTo } from './origins';
import type { Polyad } from './polyad';
import type { CallOptions, Child } from './process/child';
import { whereIs } from './whereabouts';
import { findNamed } from './workspace-files';

export interface ModelFile {
  subject: FileSubject;
  report: Report;
}

export interface FoundData extends Verdict {
  /** Why it is not to be taken for the model's data, unless the user says so. */
  doubt?: string;
}

/** `isOwn` says that the file stands where the model's data stood. */
export function doubtOf(
  { data, relation }: Verdict,
  { subject, report }: ModelFile,
  isOwn: boolean,
): string | undefined {
  const [file, model] = [nameOf(data), nameOf(subject)];
  if (relation === 'same' || relation === 'unknown') return undefined;
  if (relation === 'unreadable')
    return `${file} cannot be read as it was for ${model}${isOwn ? ', and may have changed' : ''}`;
  if (relation === 'differs')
    return isOwn
      ? `${filesText(data)} has changed since ${model} was fitted`
      : `${file} is not the data that ${model} was fitted to`;
  const { mask } = report.reading!.options;
  return mask === 'a tensor'
    ? `${model} was fitted with a mask that is in no file`
    : `${model} was fitted with the mask ${mask}, which is not beside ${file}`;
}

/**
 * The file where the model's data was, changed or not. One that lies elsewhere takes its place only if it has the
 * model's fingerprint. Undefined if there is none.
 */
export async function findData(
  { origins }: Polyad,
  worker: Child,
  model: ModelFile,
  call?: CallOptions,
): Promise<FoundData | undefined> {
  const { subject, report } = model;
  const { own, near, leftBehind, far, marked } = origins.candidatesFor(subject.path, report);
  const verdicts: Verdict[] = [];
  async function verifiedAmong(files: FileSubject[]): Promise<Verdict | undefined> {
    for (const file of files) {
      if (!existsSync(file.path) || verdicts.some(({ data }) => data.path === file.path)) continue;
      const verdict = await worker.call('judgeData', { model: subject, file }, call);
      if (verdict.relation === 'same') return verdict;
      verdicts.push(verdict);
    }
    return undefined;
  }
  async function renamed(): Promise<FileSubject[]> {
    const roots = vscode.workspace.workspaceFolders?.map(({ uri }) => uri.fsPath);
    const paths = await Promise.all(marked.map(({ mark }) => whereIs(mark, roots)));
    return paths.flatMap((path, at) => (path ? movedTo(path, marked[at].data) : []));
  }

  let verified = await verifiedAmong(own && existsSync(own.path) ? [own] : [...near, ...leftBehind]);
  if (!verified && verdicts.length === 0) verified = await verifiedAmong([...(await renamed()), ...far]);
  const [likeliest] = verdicts;
  if (!verified && !likeliest && report.reading)
    verified = await verifiedAmong((await findNamed(basename(report.reading.file))).map((path) => ({ path })));
  if (verified && verified.data.stamp !== own?.stamp)
    await origins.remember(subject.path, report, { data: verified.data });
  if (verified || !likeliest) return verified;
  // A sampled fit of a large file leaves the fingerprint of a sample only.
  const isRewritten = likeliest.relation === 'unknown' && own?.stamp !== undefined && own.path === likeliest.data.path;
  const doubt = isRewritten
    ? `${filesText(likeliest.data)} may have changed: it was written after ${nameOf(subject)} was fitted`
    : doubtOf(likeliest, model, true);
  return { ...likeliest, doubt };
}
