import { PolyadError } from '../support/errors';
import type { Backend, Kernels } from './backend';
import { usableCores } from './cores';
import { type Addon, type KernelSet, loadAddon } from './native/addon';
import { nativeBackend } from './native';
import { plainKernels } from './plain';
import { tfjsBackend } from './tfjs';
import { loadRuntime } from './tfjs/runtime';

export const BACKEND_CHOICES = ['auto', 'native', 'tfjs', 'tfjs-node', 'tfjs-wasm'] as const;
export type BackendChoice = (typeof BACKEND_CHOICES)[number];

/** The kernels are short, so more threads than this mostly wait for one another. */
const MOST_DEFAULT_THREADS = 16;

export const defaultThreads = (): number => Math.min(usableCores(), MOST_DEFAULT_THREADS);

export function chosenKernels({ kernelSets }: Addon): KernelSet {
  return kernelSets.find((set) => set.instructionSet === process.env.POLYAD_INSTRUCTIONS) ?? kernelSets[0];
}

const startNative = (addon: Addon, threads = defaultThreads()) => nativeBackend(chosenKernels(addon), threads);

let hasExplainedFallback = false;

export async function selectBackend(choice: BackendChoice = 'auto', threads?: number): Promise<Backend> {
  if (choice === 'auto' || choice === 'native') {
    const { addon, problem } = loadAddon();
    if (addon) return startNative(addon, threads);
    if (choice === 'native') throw new PolyadError(`the native backend is not available: ${problem}`);
    if (!hasExplainedFallback) console.error(`polyad: using tfjs, which is slower than the native backend: ${problem}`);
    hasExplainedFallback = true;
  }
  let runtime = choice === 'tfjs-wasm' ? undefined : await loadRuntime('tfjs-node');
  if (typeof runtime !== 'object' && choice !== 'tfjs-node') runtime = await loadRuntime('tfjs-wasm');
  if (typeof runtime === 'object') return tfjsBackend(runtime);
  throw new PolyadError(`the ${choice === 'auto' ? 'tfjs' : choice} backend is not available: ${runtime}`);
}

/** The fastest kernels that need no start-up, for work outside a run. */
export function readyKernels(): Kernels {
  const { addon } = loadAddon();
  return addon ? startNative(addon) : plainKernels;
}
