import { checkOptions } from '../support/options';
import { Pacer } from '../support/pacer';
import type { FileDescription } from './description';
import { namingFile } from './files';
import { formatOf } from './formats';
import { LOAD_OPTION_CHECKS, type LoadOptions } from './options';

/** A file's format, and the columns or variables that `load` can take from it, without loading its tensor. */
export async function describeFile(path: string, options: LoadOptions = {}): Promise<FileDescription> {
  checkOptions('describeFile', options, LOAD_OPTION_CHECKS);
  const pacer = new Pacer(options.signal);
  return namingFile('read', path, async () => {
    const format = await formatOf(path, options);
    return { format: format.name, ...(await format.describe?.(path, pacer, options)) };
  });
}
