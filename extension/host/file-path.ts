import { basename } from 'node:path';
import type { Uri } from 'vscode';

/** Another scheme, such as a revision in git, has the working file's path but other contents. */
export function pathOf({ scheme, fsPath }: Pick<Uri, 'scheme' | 'fsPath'>): string {
  if (scheme === 'file') return fsPath;
  throw new Error(
    `this ${basename(fsPath)} is not a file on disk, but comes from "${scheme}"; save a copy of it, and open that`,
  );
}
