import type { Command } from 'commander';
import { load, type Tensor } from '../engine';
import { ProgressBar } from './progress-bar';
import { printable, printWarnings } from './terminal';

/** Adds the FILE argument, and whatever says how to read it. */
export function takesInput(command: Command): Command {
  return command.argument('<file>', 'a .npy file or a folder of images');
}

export async function loadInput(command: Command, signal: AbortSignal): Promise<Tensor> {
  const [file] = command.args;
  const bar = new ProgressBar();
  bar.say(`reading ${printable(file)}`);
  const tensor = await load(file, { signal }).finally(() => bar.clear());
  printWarnings(tensor.warnings);
  return tensor;
}
