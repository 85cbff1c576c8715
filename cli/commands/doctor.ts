import type { Command } from 'commander';
import { examineInstallation, installationFields } from '../../engine/backend/installation';
import { printFields, printJson } from '../terminal';

const { version } = require('../../../package.json');

export function register(program: Command): void {
  program
    .command('doctor')
    .description('say which backend, instruction set and thread count a run uses here, and why')
    .option('--json', 'print one JSON object')
    .action(async ({ json }: { json?: boolean }) => {
      const found = await examineInstallation();
      if (json) printJson({ version, ...found });
      else printFields([['polyad', version], ...installationFields(found)]);
    });
}
