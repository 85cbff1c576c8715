import { checkOptions } from '../support/options';
import { Pacer } from '../support/pacer';
import type { FileDescription } from './description';
import { namingFile } from './files';
import { withData } from './formats';
import { LOAD_OPTION_CHECKS, type LoadOptions } from './options';
import { newTask } from './task';

/** A file's format, and the columns or variables that `load` can take from it, without loading its tensor. */
export async function describeFile(path: string, options: LoadOptions = {}): Promise<FileDescription> {
  checkOptions('describeFile', options, LOAD_OPTION_CHECKS);
  const task = newTask(new Pacer(options.signal), options);
  return namingFile('read', path, () => withData(path, task, (data) => data.describe(task)));
}
