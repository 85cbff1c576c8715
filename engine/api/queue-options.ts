import { parseQueueUrl, QUEUE_HELP } from '../queue/address';
import type { QueueOptions } from '../solve/options';
import { OptionError } from '../support/errors';
import { checkByTable, numberOption, type OptionTable } from '../support/option-table';
import { expecting } from '../support/options';

export const PATH_CHECK = expecting('a path', (value) => typeof value === 'string' && value !== '');

/** `work` is what the workers do. */
export function queueOptionTable(work: string): OptionTable {
  return {
    queue: {
      argument: 'url',
      help: `let "polyad worker" processes ${work}: ${QUEUE_HELP}`,
      check: (_, value) => void parseQueueUrl(value),
    },
    dataRoot: {
      argument: 'folder',
      help: "this machine's path of the workers' --data-root, if it is another",
      check: PATH_CHECK,
    },
    wait: numberOption(
      'seconds',
      'for a worker, or for a Redis that has gone (default: 5 at first, then 30)',
      expecting('a number of seconds of at least 2', (value) => typeof value === 'number' && value >= 2),
    ),
  };
}

export function checkQueueOptions(caller: string, { queue, dataRoot, wait }: QueueOptions): void {
  checkByTable(caller, { queue, dataRoot, wait }, queueOptionTable(''));
  for (const [name, value] of Object.entries({ dataRoot, wait }))
    if (value !== undefined && queue === undefined) throw new OptionError(name, 'applies only with a queue');
}
