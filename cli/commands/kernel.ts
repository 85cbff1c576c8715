import type { Command } from 'commander';
import { installKernel, KERNEL_TITLE } from '../../kernel/jupyter/install';
import { printable } from '../terminal';

export function register(program: Command): void {
  program
    .command('kernel')
    .description('set up the notebook kernel')
    .command('install')
    .description(`register "${KERNEL_TITLE}" with Jupyter, for this user`)
    .option('--prefix <folder>', 'install under <folder>/share/jupyter instead, as for a virtual environment')
    .action(async ({ prefix }: { prefix?: string }) => {
      const folder = await installKernel(prefix);
      process.stdout.write(`Installed "${KERNEL_TITLE}" in ${printable(folder)}\n`);
    });
}
