import type { Command } from 'commander';
import { OptionError, saveTensor } from '../../engine';
import { formatShape } from '../../engine/support/text';
import { loadInput, takesInput } from '../input';
import { interruptSignal } from '../interrupt';
import { checkOutput } from '../output';
import { lossesOf, parseTensorTarget, TENSOR_ENDINGS } from '../tensor-output';
import { printFields, printWarnings } from '../terminal';

export function register(program: Command): void {
  takesInput(program.command('convert'))
    .description('write a tensor in another format')
    .argument('<out>', `the file to write: ${TENSOR_ENDINGS}`, parseTensorTarget)
    .action(async (_file: string, out: string, _flags: unknown, command: Command) => {
      const signal = interruptSignal();
      await checkOutput(out, command).catch((error) => {
        if (error instanceof OptionError) command.error(`error: the output ${error.problem}`);
        throw error;
      });
      const tensor = await loadInput(command, signal);
      await saveTensor(tensor, out, { signal });
      printWarnings(lossesOf(tensor, out));
      printFields([
        ['shape', formatShape(tensor.shape)],
        ['saved', out],
      ]);
    });
}
