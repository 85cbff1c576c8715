import type { Input } from '../../bytes/source';
import type { Store } from '../../bytes/store';
import { theOption } from '../../options';
import { Parts } from '../../parts';
import type { ReadTask } from '../../task';

/** The files that are taken from a folder. */
export class Members extends Parts {
  constructor(
    private readonly store: Store,
    names: readonly string[],
    task: ReadTask,
  ) {
    super(names, task, `choose the files with ${theOption('files')}`);
  }

  open<Result>(at: number, work: (input: Input, task: ReadTask) => Promise<Result>): Promise<Result> {
    return this.within(at, (task) => this.store.open(this.names[at], (input) => work(input, task)));
  }
}
