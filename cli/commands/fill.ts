import type { Command } from 'commander';
import { loadModel, type Model, OptionError, saveTensor } from '../../engine';
import { fillAndJudge } from '../../engine/api/fill';
import { formatShape } from '../../engine/support/text';
import { fillingFacts, hiddenErrorFacts, linkFacts } from '../../views/charts/text';
import { loadDataFor, takesReaderFlags } from '../input';
import { interruptSignal } from '../interrupt';
import { checkOutput } from '../output';
import { saveResult } from '../saving';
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
  const tensor = await loadDataFor(model, data, command, signal);
  const { data: filled, warning: isOtherData } = await fillAndJudge(model, tensor, { signal });
  const { filled: count, left } = filled.filling!;
  const saved = await saveResult(out, (path) => saveTensor(filled, path, { signal }));
  // The fill has its own word on undetermined gaps, and the reader's warnings are out already.
  const doubts = model.report.warnings.filter((text) => /\b(gaps|starts)\b/.test(text) && !/not determined/.test(text));
  printWarnings([
    ...filled.warnings.filter((warning) => !tensor.warnings.includes(warning)),
    ...(count > 0 ? doubts : left > 0 ? [] : ['the data has no missing entries']),
    ...lossesOf(filled, out),
  ]);
  printFields([
    ['shape', formatShape(filled.shape)],
    ...fillingFacts(filled),
    ...(count > 0 ? linkFacts(model.report) : []),
    ...(count > 0 && !isOtherData ? hiddenErrorFacts(model.report) : []),
    ['saved', saved ?? 'no'],
  ]);
}

export function register(program: Command): void {
  const command = program
    .command('fill')
    .description("write the data with a model's values in the gaps that it determines")
    .argument('<model>', 'a model file')
    .requiredOption('--data <file>', "the tensor with gaps, which is read as the model's data was")
    .requiredOption('--out <file>', `the file to write: ${TENSOR_ENDINGS}`, parseTensorTarget);
  takesReaderFlags(command).action(runFill);
}
