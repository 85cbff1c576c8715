import type { Command } from 'commander';
import { QUEUE_HELP } from '../../engine/queue/address';
import { parseNumber } from '../flags';
import { interruptSignal } from '../interrupt';
import { hidesPasswords } from '../queue-flags';
import { printNotice } from '../terminal';

export function register(program: Command): void {
  hidesPasswords(program.command('worker'))
    .description('work for the fits and sweeps that were given a --queue')
    .requiredOption('--queue <url>', QUEUE_HELP)
    .requiredOption(
      '--data-root <folder>',
      'the only folder whose files a job may name; repeat it with http(s) prefixes to allow those',
      (root, earlier: string[] = []) => [...earlier, root],
    )
    .option('--threads <count>', 'threads for reading, and of the native backend', parseNumber)
    .action(async (flags: { queue: string; dataRoot: string[]; threads?: number }) => {
      const { serveQueue }: typeof import('../../engine/queue/worker') = require('../../engine/queue/worker');
      await serveQueue({ ...flags, signal: interruptSignal(), log: printNotice });
      // If Redis is away, BullMQ goes on trying to reach it.
      process.exit();
    });
}
