import { basename } from 'node:path';
import type { Command } from 'commander';
import { loadModel } from '../../engine';
import { writeAtomically } from '../../engine/io/files';
import { loadToShow, takesReaderFlags } from '../input';
import { checkOutput } from '../output';
import { printWarnings } from '../terminal';

async function writeReport(file: string, flags: { out: string; data?: string }, command: Command): Promise<void> {
  const { reportPage }: typeof import('../../views/report') = require('../../views/report');
  await checkOutput(flags.out, command);
  const model = await loadModel(file);
  const { data, warning } = await loadToShow(model, flags.data, command);
  await writeAtomically(flags.out, await reportPage(model, basename(file), data));
  if (warning) printWarnings([warning]);
}

export function register(program: Command): void {
  const command = program
    .command('report')
    .description('write one self-contained HTML page about a model')
    .argument('<model>', 'a model file, as --out writes it')
    .requiredOption('--out <file>', 'the page to write')
    .option('--data <file>', 'the tensor that was fitted, to compare a slice of it with the model')
    .action(writeReport);
  takesReaderFlags(command);
}
