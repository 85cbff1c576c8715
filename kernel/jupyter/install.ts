import { mkdir } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { namingFile, writeAtomically } from '../../engine/io/files';

export const KERNEL_TITLE = 'Polyad (TypeScript)';

/** Jupyter takes any other value for yes, even an empty one. */
const isOn = (value?: string) => value !== undefined && !/^(no?|false|off|0|0\.0)$/i.test(value);

/** Where Jupyter looks for this user's kernels, worked out as jupyter_core does. */
export function userDataFolder(platform = process.platform, env = process.env, home = homedir()): string {
  const { JUPYTER_DATA_DIR, JUPYTER_CONFIG_DIR, APPDATA, LOCALAPPDATA, XDG_DATA_HOME } = env;
  if (JUPYTER_DATA_DIR) return JUPYTER_DATA_DIR;
  const usesPlatformDirs = isOn(env.JUPYTER_PLATFORM_DIRS);
  if (platform === 'darwin') {
    const support = XDG_DATA_HOME || join(home, 'Library', 'Application Support');
    return join(usesPlatformDirs ? support : join(home, 'Library'), 'Jupyter');
  }
  if (platform === 'win32') {
    if (usesPlatformDirs) return join(LOCALAPPDATA || join(home, 'AppData', 'Local'), 'Jupyter');
    return APPDATA ? join(APPDATA, 'jupyter') : join(JUPYTER_CONFIG_DIR || join(home, '.jupyter'), 'data');
  }
  return join(XDG_DATA_HOME || join(home, '.local', 'share'), 'jupyter');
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
