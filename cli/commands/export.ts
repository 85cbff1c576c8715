import type { Command } from 'commander';
import { loadModel, OptionError } from '../../engine';
import { endingOf } from '../../engine/io/files';
import { linkFacts } from '../../views/charts/text';
import { parseMode } from '../flags';
import { checkOutput } from '../output';
import { printFields } from '../terminal';

export function register(program: Command): void {
  program
    .command('export')
    .description("write a model's factors or cores as a labelled table or for MATLAB")
    .argument('<model>', 'a model file')
    .requiredOption('--out <file>', 'a .csv or .mat file')
    .option('--mode <mode>', 'for .csv: only this mode, by name or number')
    .action(async (file: string, { out, mode }: { out: string; mode?: string }, command: Command) => {
      if (!endingOf(out, ['.csv', '.mat'])) throw new OptionError('out', 'must end in .csv or .mat');
      await checkOutput(out, command);
      const model = await loadModel(file);
      await model.export(out, { mode: mode === undefined ? undefined : parseMode(mode, model.modeNames) });
      printFields([...linkFacts(model.report), ['saved', out]]);
    });
}
