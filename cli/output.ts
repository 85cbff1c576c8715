import { stat } from 'node:fs/promises';
import type { Command } from 'commander';
import { checkWritable } from '../engine/io/files';
import { OptionError } from '../engine/support/errors';

const statOf = (path: string) => stat(path, { bigint: true }).catch(() => undefined);

export const MASK_FILE = "the mask's file";

/** Not --init, so that a model can be continued in place. */
function inputsOf(command: Command): [path: string | undefined, what: string][] {
  return [
    [command.args[0], 'the input file'],
    [command.getOptionValue('data'), 'the input file'],
    [command.getOptionValue('mask'), MASK_FILE],
    [command.getOptionValue('weights'), 'the file of weights'],
  ];
}

export async function refuseOverwriting(out: string, input: string | undefined, what: string): Promise<void> {
  const [target, source] = [await statOf(out), input === undefined ? undefined : await statOf(input)];
  if (target?.isFile() && target.ino === source?.ino && target.dev === source.dev)
    throw new OptionError('out', `names ${what}, which would be overwritten`);
}

/** Refuses, before any work is done, an --out that cannot be written or that would replace one of the inputs. */
export async function checkOutput(out: string, command: Command): Promise<void> {
  for (const [path, what] of inputsOf(command)) await refuseOverwriting(out, path, what);
  await checkWritable(out);
}
