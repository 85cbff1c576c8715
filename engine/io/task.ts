import { messageOf, PolyadError } from '../support/errors';
import type { Pacer } from '../support/pacer';
import type { Tensor } from '../tensor/tensor';
import type { FileDescription } from './description';
import type { LoadOptions } from './options';

/** One reading of a file: what was asked, and what the reader has to tell. */
export interface ReadTask {
  readonly pacer: Pacer;
  readonly options: LoadOptions;
  /** A folder outside which no file may be opened, whatever the data links to. */
  readonly root?: string;
  /** What the file asked for and was done. */
  readonly applied: string[];
  /** What was assumed or left out. */
  readonly warnings: string[];
  /** The choices that the options left to the reader. */
  readonly chosen: Pick<LoadOptions, 'variable' | 'sheet'>;
  /** Where the content tells more than the first bytes did. */
  format?: FileDescription['format'];
  /** How many entries `missingValue` made missing. Set once it has been applied in full. */
  marked?: number;
  /** How many a reader of text made missing on its way, leaving the rest to be done. */
  markedEarly?: number;
}

export function newTask(pacer: Pacer, options: LoadOptions, root?: string): ReadTask {
  return { pacer, options, root, applied: [], warnings: [], chosen: {} };
}

/** One format, read from a file's bytes or from a store. */
export interface Reader<Source> {
  read(source: Source, task: ReadTask): Promise<Tensor>;
  describe?(source: Source, task: ReadTask): Promise<Partial<FileDescription>>;
}

/** Whatever another library throws at a damaged file becomes one clear error. */
export async function blamingFile<Result>(what: string, task: ReadTask, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    await task.pacer.pause();
    if (error instanceof PolyadError || (error as NodeJS.ErrnoException)?.syscall) throw error;
    const { cause } = Object(error);
    throw new PolyadError(`it is not an intact ${what} (${messageOf(cause ?? error).split('\n')[0]})`);
  }
}
