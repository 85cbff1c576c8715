import { cp, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { namingFile } from '../../../engine/io/files';
import { choose } from '../ask/prompts';
import { NOTEBOOK_TYPE } from '../notebook/format';
import type { Polyad } from '../polyad';

async function headingOf(path: string): Promise<string | undefined> {
  const { cells }: { cells: { source: string | string[] }[] } = JSON.parse(await readFile(path, 'utf8'));
  return /^# (.+)/.exec([cells[0].source].flat().join(''))?.[1];
}

export async function run({ context }: Polyad): Promise<void> {
  const shipped = context.asAbsolutePath('examples');
  const names = (await readdir(shipped)).filter((name) => name.endsWith('.ipynb')).sort();
  const choices = await Promise.all(
    names.map(async (name) => ({
      label: (await headingOf(join(shipped, name))) ?? name,
      description: name,
      value: name,
    })),
  );
  const name = await choose({ title: 'Open Example Notebook', placeholder: 'Which example?' }, choices);
  // A copy can be changed and saved, and outlives an update. Files of an earlier copy are left as they are.
  const home = vscode.workspace.workspaceFolders?.[0]?.uri ?? context.globalStorageUri;
  const folder = join(home.fsPath, 'polyad-examples');
  await namingFile('write', folder, async () => {
    for (const entry of ['data', name])
      await cp(join(shipped, entry), join(folder, entry), { recursive: true, force: false });
  });
  await vscode.commands.executeCommand('vscode.openWith', vscode.Uri.file(join(folder, name)), NOTEBOOK_TYPE);
}
