import { stat } from 'node:fs/promises';
import { checkWritable } from '../engine/io/files';
import { OptionError } from '../engine/support/errors';

/** Refuses, before any work is done, an --out that cannot be written or that would replace the input. */
export async function checkOutput(out: string, input: string): Promise<void> {
  const [target, source] = await Promise.all(
    [out, input].map((path) => stat(path, { bigint: true }).catch(() => undefined)),
  );
  if (target?.isFile() && target.ino === source?.ino && target.dev === source.dev) {
    throw new OptionError('out', 'names the input file, which would be overwritten');
  }
  await checkWritable(out);
}
