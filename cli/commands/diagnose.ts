import { basename } from 'node:path';
import type { Command } from 'commander';
import { diagnose, loadModel, type WeightOptions } from '../../engine';
import { WEIGHT_OPTIONS } from '../../engine/api/tables';
import { writeAtomically } from '../../engine/io/files';
import { takesFlags } from '../fit-flags';
import { interruptSignal } from '../interrupt';
import { loadDataFor, takesReaderFlags } from '../input';
import { checkOutput } from '../output';
import { ProgressBar } from '../progress-bar';
import { saveResult } from '../saving';
import { printable, printFields, printJson, printWarnings } from '../terminal';

interface Flags extends WeightOptions {
  data?: string;
  splitHalf?: true | string;
  out?: string;
  json?: boolean;
}

async function runDiagnose(
  file: string,
  { data, splitHalf, weights, weightsVariable, out, json }: Flags,
  command: Command,
): Promise<void> {
  const { diagnosisFacts, diagnosisView }: typeof import('../../views/diagnosis') = require('../../views/diagnosis');
  const { renderPage }: typeof import('../../views/render') = require('../../views/render');
  const signal = interruptSignal();
  if (out !== undefined) await checkOutput(out, command);
  const model = await loadModel(file);
  const tensor = data === undefined ? undefined : await loadDataFor(model, data, command, signal);
  const bar = new ProgressBar();
  bar.say('checking the model');
  const options = { splitHalf, weights, weightsVariable, signal, onProgress: bar.update.bind(bar) };
  const diagnosis = await diagnose(model, tensor, options).finally(() => bar.clear());
  if (diagnosis.isOfOtherData) printWarnings([diagnosis.findings[0].problem]);
  if (out !== undefined) {
    const page = await renderPage(diagnosisView(diagnosis), basename(file));
    await saveResult(out, (path) => writeAtomically(path, page));
  }
  if (json) return printJson(diagnosis);
  printFields([['model', String(model)], ...diagnosisFacts(diagnosis)]);
  process.stdout.write(`\n${diagnosis.summary.split('\n').map(printable).join('\n')}\n`);
}

export function register(program: Command): void {
  const command = program
    .command('diagnose')
    .description('look for problems in a model, and say what to try')
    .argument('<model>', 'a model file')
    .option('--data <file>', 'the tensor that was fitted, which most checks need')
    .option(
      '--split-half [mode]',
      "fit each half of a mode's slices too (default: the samples, if it is clear which they are)",
    )
    .option('--out <file>', 'write the result, with charts, as an HTML page')
    .option('--json', 'print JSON');
  const weights = { ...WEIGHT_OPTIONS.weights, help: "the model's weights, if they were too many for its file" };
  takesReaderFlags(takesFlags(command, { ...WEIGHT_OPTIONS, weights })).action(runDiagnose);
}
