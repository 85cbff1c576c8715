import { checkOptions } from '../support/options';
import { Pacer } from '../support/pacer';
import type { FileDescription } from './description';
import { namingFile } from './files';
import { withData } from './formats';
import { LOAD_OPTION_CHECKS, type LoadOptions } from './options';
import { newTask } from './task';

/**
 * A file's format, and the shape, columns or variables that `load` can take from it, without loading its tensor. It
 * goes by headers and first rows, so `load` can still refuse what comes later.
 *
 * @example
 * ```ts
 * const { columns } = await describeFile('notebooks/data/delays.csv');
 * columns?.map(({ name }) => name); // → ['time', 'origin', 'destination', 'minutes']
 * ```
 */
export async function describeFile(path: string, options: LoadOptions = {}): Promise<FileDescription> {
  checkOptions('describeFile', options, LOAD_OPTION_CHECKS);
  const task = newTask(new Pacer(options.signal), options);
  return namingFile('read', path, () => withData(path, task, (data) => data.describe(task)));
}
