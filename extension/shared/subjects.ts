// What the commands and the inspector work on: a tensor or a model, in a file or in a notebook's kernel.
import { basename } from 'node:path';
import type { LoadOptions, PreparationStep } from '../../engine';

export type ReadOptions = Omit<LoadOptions, 'signal'>;

export interface FileSubject {
  path: string;
  /** How to read it, such as a table's columns. */
  options?: ReadOptions;
  /** The state in which it was read or checked. A job refuses a file that has changed since then. */
  stamp?: string;
}

export interface LiveSubject {
  /** The notebook's URI. */
  notebook: string;
  /** What the kernel knows the value by. */
  handle: string;
  name: string;
}

export type Subject = FileSubject | LiveSubject;

export function isLive(subject: Subject): subject is LiveSubject {
  return 'notebook' in subject;
}

export function nameOf(subject: Subject): string {
  return isLive(subject) ? subject.name : basename(subject.path);
}

/** The name without its extension, for the files that are made from it. */
export function stemOf(subject: Subject): string {
  return nameOf(subject).replace(/(?<=.)\.[a-z]\w{0,4}(\.gz)?$/i, '');
}

export function keyOf(subject: Subject): string {
  return isLive(subject) ? `${subject.notebook}#${subject.handle}` : subject.path;
}

/** The file or folder, and its mask. */
export function filesOf({ path, options }: FileSubject): string[] {
  return typeof options?.mask === 'string' ? [path, options.mask] : [path];
}

/** What may have changed, for a message. */
export function filesText(subject: FileSubject): string {
  return filesOf(subject)
    .map((path) => basename(path))
    .join(' or its mask ');
}

export function withPreparation(
  { options, ...file }: FileSubject,
  steps: readonly PreparationStep[] = [],
): FileSubject {
  const others = Object.entries(options ?? {}).filter(([name]) => name !== 'preparation');
  return { ...file, options: { ...Object.fromEntries(others), ...(steps.length > 0 && { preparation: steps }) } };
}
