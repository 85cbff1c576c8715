import { mkdir } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { namingFile, writeAtomically } from '../../engine/io/files';

export const KERNEL_TITLE = 'Polyad (TypeScript)';

/** Where Jupyter looks for this user's kernels, worked out as jupyter_core does. */
function userDataFolder(): string {
  const { JUPYTER_DATA_DIR, APPDATA, XDG_DATA_HOME } = process.env;
  if (JUPYTER_DATA_DIR) return JUPYTER_DATA_DIR;
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Jupyter');
  if (process.platform === 'win32') return APPDATA ? join(APPDATA, 'jupyter') : join(homedir(), '.jupyter', 'data');
  return join(XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'jupyter');
}

/** Registers the kernel, and returns its folder. The paths are absolute, since Jupyter's PATH may hold no Node. */
export async function installKernel(prefix?: string): Promise<string> {
  const folder = resolve(
    prefix === undefined ? userDataFolder() : join(prefix, 'share', 'jupyter'),
    'kernels',
    'polyad',
  );
  const spec = {
    argv: [process.execPath, join(__dirname, 'main.js'), '{connection_file}'],
    display_name: KERNEL_TITLE,
    language: 'typescript',
    interrupt_mode: process.platform === 'win32' ? 'message' : 'signal',
  };
  await namingFile('write', folder, () => mkdir(folder, { recursive: true }));
  await writeAtomically(join(folder, 'kernel.json'), `${JSON.stringify(spec, null, 2)}\n`);
  return folder;
}
