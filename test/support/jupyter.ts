import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { available } from './environment';
import { polyad, PYTHON } from './processes';

export const hasJupyter = () =>
  available(existsSync(join(dirname(PYTHON), 'jupyter-lab')), 'the Jupyter clients (run .ci/setup/python.sh)');

/** Installs the kernel in a scratch folder, and returns an environment that keeps Jupyter inside it. */
export async function jupyterEnvironment(scratch) {
  const env = {
    JUPYTER_DATA_DIR: scratch('data'),
    JUPYTER_CONFIG_DIR: scratch('config'),
    JUPYTER_RUNTIME_DIR: scratch('runtime'),
    IPYTHONDIR: scratch('ipython'),
  };
  const { code, stderr } = await polyad(['kernel', 'install'], { env });
  if (code !== 0) throw new Error(stderr);
  return env;
}
