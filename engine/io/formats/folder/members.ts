import type { DType } from '../../../tensor/dtype';
import { type Modes, modesOf } from '../../../tensor/modes';
import type { Input } from '../../bytes/source';
import type { Store } from '../../bytes/store';
import { staysOnDisk } from '../../chunked/budget';
import type { Files } from '../../chunked/recipe';
import { DiskTensor } from '../../chunked/tensor';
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

  /** The files as one tensor that stays on disk, if it is to. `grid` and `dtype` are those of one file. */
  leave(modes: Modes, mode: number, grid: Modes, dtype: DType, content: Files['content']): DiskTensor | undefined {
    const [{ names, task }, { place }, { shape }] = [this, this.store, modes];
    if (!place || !staysOnDisk(task.options, shape, dtype)) return undefined;
    const origin = { kind: 'files', place, names, mode, grid: modesOf(grid), content } as const;
    return new DiskTensor(DiskTensor.of({ origin, shape, dtype, chunks: shape.with(mode, 1) }, task).array, modes);
  }

  open<Result>(at: number, work: (input: Input, task: ReadTask) => Promise<Result>): Promise<Result> {
    return this.within(at, (task) => this.store.open(this.names[at], (input) => work(input, task)));
  }
}
