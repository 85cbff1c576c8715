import { messageOf, PolyadError } from '../support/errors';
import type { Pacer } from '../support/pacer';
import type { Tensor } from '../tensor/tensor';
import type { Bounds } from './bytes/store';
import type { FileDescription } from './description';
import type { LoadOptions } from './options';

/** One reading of a file: what was asked, and what the reader has to tell. */
export interface ReadTask extends Bounds {
  /** The data, as messages call it. */
  readonly name: string;
  readonly pacer: Pacer;
  readonly options: LoadOptions;
  /** What the file asked for and was done. */
  readonly applied: string[];
  /** What was assumed or left out. */
  readonly warnings: string[];
  /** The choices that the options left to the reader. */
  readonly chosen: Pick<LoadOptions, 'variable' | 'sheet'>;
  /** The units that the file states for each array that was read. */
  readonly units: Set<string>;
  /** Where the content tells more than the first bytes did. */
  format?: FileDescription['format'];
  /** How many entries `missingValue` made missing. Set once it has been applied in full. */
  marked?: number;
  /** How many a reader of text made missing on its way, leaving the rest to be done. */
  markedEarly?: number;
}

export function newTask(
  pacer: Pacer,
  options: LoadOptions,
  { root, prefixes }: Bounds = {},
  name = 'the data',
): ReadTask {
  return { name, pacer, options, root, prefixes, applied: [], warnings: [], chosen: {}, units: new Set() };
}

/** One format, read from a file's bytes or from a store. */
export interface Reader<Source> {
  read(source: Source, task: ReadTask): Promise<Tensor>;
  describe?(source: Source, task: ReadTask): Promise<Partial<FileDescription>>;
}

/** Whatever another library throws at a damaged file becomes one clear error. */
export async function blamingFile<Result>(
  what: string,
  task: Pick<ReadTask, 'pacer'>,
  work: () => Promise<Result>,
): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    await task.pacer.pause();
    if (error instanceof PolyadError || (error as NodeJS.ErrnoException)?.syscall) throw error;
    const { cause } = Object(error);
    throw new PolyadError(`it is not an intact ${what} (${messageOf(cause ?? error).split('\n')[0]})`);
  }
}
