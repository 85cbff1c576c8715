// What a run would use on this machine, for `polyad doctor` and the extension's log.
import { cpus } from 'node:os';
import { memoryLimit } from '../support/memory';
import { formatBytes } from '../support/text';
import { cpuQuota, usableCores } from './cores';
import { loadAddon } from './native/addon';
import { type BackendChoice, chosenKernels, defaultThreads, selectBackend } from './select';

export interface Installation {
  platform: string;
  node: string;
  electron: string | null;
  processor: string | null;
  cores: number;
  /** In cores. */
  cpuQuota: number | null;
  memoryBytes: number;
  backend: string;
  instructionSet: string | null;
  /** Null where TensorFlow chooses. */
  threads: number | null;
  /** The file that was loaded. */
  addon: string | null;
  /** Why there is no native backend, and how to get it. */
  problem: string | null;
}

export async function examineInstallation(
  choice: BackendChoice = 'auto',
  threads = defaultThreads(),
): Promise<Installation> {
  const { addon, path, problem } = loadAddon();
  const { name } = await selectBackend(addon || choice.startsWith('tfjs') ? choice : 'tfjs');
  const native = name === 'native' ? addon : undefined;
  const quota = cpuQuota();
  return {
    platform: `${process.platform}-${process.arch}`,
    node: process.versions.node,
    electron: process.versions.electron ?? null,
    processor: cpus()[0]?.model.trim() || null,
    cores: usableCores(),
    cpuQuota: quota < Infinity ? quota : null,
    memoryBytes: memoryLimit(),
    backend: name,
    instructionSet: native ? chosenKernels(native).instructionSet : null,
    threads: native ? threads : name === 'tfjs-wasm' ? 1 : null,
    addon: path ?? null,
    problem: problem ?? null,
  };
}

export function installationFields(found: Installation): [name: string, value: string][] {
  const fields: [string, string | null][] = [
    ['backend', found.backend === 'native' ? 'native' : `${found.backend}, which is slower than the native backend`],
    ['instructions', found.instructionSet],
    ['threads', String(found.threads ?? 'chosen by TensorFlow')],
    ['problem', found.problem && `the native backend is not available: ${found.problem}`],
    ['cores', `${found.cores}${found.cpuQuota ? `, under a CPU quota of ${Number(found.cpuQuota.toFixed(2))}` : ''}`],
    ['memory', formatBytes(found.memoryBytes)],
    ['processor', found.processor],
    ['platform', `${found.platform}, Node ${found.node}${found.electron ? ` in Electron ${found.electron}` : ''}`],
    ['addon', found.addon],
  ];
  return fields.filter((field): field is [string, string] => field[1] !== null);
}
