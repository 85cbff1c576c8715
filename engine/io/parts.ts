// The parts that a tensor is stacked from, each read under a task of its own, so that messages can name it.
import { OptionError, PolyadError } from '../support/errors';
import { counted } from '../support/text';
import { newTask, type ReadTask } from './task';

/** More than this many different notes are counted, not listed. */
const MOST_NOTES = 8;

export class Parts {
  private readonly tasks: (ReadTask | undefined)[];

  constructor(
    readonly names: readonly string[],
    readonly task: ReadTask,
    /** How to leave out a part that does not belong. */
    readonly choosing: string,
  ) {
    this.tasks = names.map(() => undefined);
  }

  async within<Result>(at: number, work: (task: ReadTask) => Result | Promise<Result>): Promise<Result> {
    const { pacer, options } = this.task;
    try {
      return await work(
        (this.tasks[at] ??= newTask(
          pacer,
          { ...options, files: undefined, onDisk: false, memory: undefined },
          this.task,
        )),
      );
    } catch (error) {
      if (!(error instanceof PolyadError) || error instanceof OptionError) throw error;
      throw new PolyadError(`in ${this.names[at]}: ${error.message}`, { cause: error });
    }
  }

  /** Hands on what the parts' readers told: once if all did, and otherwise with the first that did. */
  report(): void {
    const { names, task, tasks } = this;
    for (const kind of ['applied', 'warnings'] as const) {
      const tellers = new Map<string, string[]>();
      for (const [at, own] of tasks.entries()) {
        for (const note of new Set(own?.[kind])) {
          if (!tellers.has(note)) tellers.set(note, []);
          tellers.get(note)!.push(names[at]);
        }
      }
      const notes = Array.from(tellers, ([note, [first, ...others]]) =>
        others.length + 1 === names.length
          ? note
          : `in ${first}${others.length > 0 ? ` and ${others.length} more` : ''}: ${note}`,
      );
      task[kind].push(...notes.slice(0, MOST_NOTES));
      if (notes.length > MOST_NOTES)
        task[kind].push(`and ${counted(notes.length - MOST_NOTES, 'more note')} on single parts`);
    }
    for (const count of ['marked', 'markedEarly'] as const)
      for (const own of tasks) if (own?.[count] !== undefined) task[count] = (task[count] ?? 0) + own[count];
    for (const own of tasks) own?.units.forEach((units) => task.units.add(units));
    const chosen = new Set(tasks.map((own) => JSON.stringify(own?.chosen)));
    if (chosen.size === 1) Object.assign(task.chosen, tasks[0]?.chosen);
  }
}
