import type { Command } from 'commander';
import { fill, loadModel, type Model, OptionError, saveTensor } from '../../engine';
import { preparedFor } from '../../engine/api/prepared';
import { formatCount, formatShape } from '../../engine/support/text';
import { hiddenErrorFacts } from '../../views/charts/text';
import { loadInput, takesReaderFlags } from '../input';
import { interruptSignal } from '../interrupt';
import { checkOutput } from '../output';
import { lossesOf, parseTensorTarget, TENSOR_ENDINGS } from '../tensor-output';
import { printFields, printWarnings } from '../terminal';

/** The model repeats these steps itself, and so can undo them in its fills. */
function leaveUnitsToModel(command: Command, { report }: Model): void {
  const given = (['log', 'centre', 'scale'] as const).filter((name) => command.getOptionValue(name) !== undefined);
  const unknown = given.find((name) => !report.preparation?.some(({ step }) => step === name));
  if (unknown && report.preparation) throw new OptionError(unknown, "was not part of the model's preparation");
  if (!unknown) for (const name of given) command.setOptionValue(name, undefined);
}

async function runFill(file: string, { data, out }: { data: string; out: string }, command: Command): Promise<void> {
  const signal = interruptSignal();
  await checkOutput(out, command);
  const model = await loadModel(file);
  leaveUnitsToModel(command, model);
  const tensor = await loadInput(command, signal, data);
  const filled = await fill(model, tensor, { signal });
  const { missing } = await (await preparedFor(model, tensor, signal)).info({ scan: true, signal });
  await saveTensor(filled, out, { signal });
  const doubts = model.report.warnings.filter((warning) => /\b(gaps|starts)\b/.test(warning));
  printWarnings([...(missing ? doubts : ['the data has no missing entries']), ...lossesOf(filled, out)]);
  printFields([
    ['shape', formatShape(filled.shape)],
    ['entries filled', formatCount(missing!)],
    ...hiddenErrorFacts(model.report),
    ['saved', out],
  ]);
}

export function register(program: Command): void {
  const command = program
    .command('fill')
    .description("write the data with a model's values in its gaps")
    .argument('<model>', 'a model file')
    .requiredOption('--data <file>', 'the tensor with gaps')
    .requiredOption('--out <file>', `the file to write: ${TENSOR_ENDINGS}`, parseTensorTarget);
  takesReaderFlags(command).action(runFill);
}
