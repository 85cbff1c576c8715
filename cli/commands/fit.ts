import type { Command } from 'commander';
import type { Model, Tensor } from '../../engine';
import { bestSoFar, decompose } from '../../engine/api/decompose';
import {
  checkFitOptions,
  checkQueueOptions,
  FAMILIES,
  fitOptionTable,
  MODEL_KINDS,
  type ModelKind,
  queueOptionTable,
  unfinishedModel,
} from '../../engine/api/tables';
import { OptionError } from '../../engine/support/errors';
import { counted, formatBytes, formatCount, formatShape } from '../../engine/support/text';
import { hiddenErrorFacts, lossFacts, lossText, reasonFacts, startsText, stopOf } from '../../views/charts/text';
import { dataFacts } from '../../views/reading';
import { evidentWarnings } from '../../views/warnings';
import { allFitOptions, describeChoices, fitOptionsOf, takesFlags } from '../fit-flags';
import { loadInput, takesInput } from '../input';
import { interruptSignal } from '../interrupt';
import { checkOutput } from '../output';
import { ProgressBar } from '../progress-bar';
import { hidesPasswords } from '../queue-flags';
import { saveResult } from '../saving';
import { printFields, printJson, printWarnings } from '../terminal';

interface Flags {
  out?: string;
  partial?: string;
  json?: boolean;
}

const STOPS = { converged: 'converged', limit: 'stopped at the limit, still improving', asked: 'as asked' };

function printSummary(model: Model, saved: string): void {
  const { report } = model;
  const samples = report.samples === null ? '' : `, ${counted(report.samples, 'sample')}`;
  const fields: [string, string][] = [
    ['model', `${FAMILIES[model.kind].title}, rank ${report.rank}${lossText(report)}`],
    ...dataFacts(report),
    ['shape', formatShape(report.shape)],
    ['relative error', `${report.relativeError.toPrecision(4)}${report.errorIsEstimate ? ' (estimate)' : ''}`],
    ...lossFacts(report),
    ...hiddenErrorFacts(report),
    ['parameters', formatCount(model.parameterCount)],
    ['method', `${report.method}${samples}, on ${report.backend}, seed ${report.seed}`],
    ['sweeps', `${report.iterations}, ${STOPS[stopOf(report)]}${report.restarts ? `; ${startsText(report)}` : ''}`],
    ...reasonFacts(report),
    ['time', `${(report.seconds.solve + report.seconds.error).toFixed(2)} s`],
  ];
  if (report.bytesRead !== undefined) fields.push(['bytes read', formatBytes(report.bytesRead)]);
  printFields([...fields, ['saved', saved]]);
}

/** Workers read the data, so it stays on disk whatever its size. */
async function loadForWorkers(command: Command, signal: AbortSignal): Promise<Tensor> {
  if (command.getOptionValue('onDisk') === false) throw new OptionError('queue', 'cannot be used with --no-on-disk');
  return loadInput(command.setOptionValue('onDisk', true), signal).catch((error) => {
    throw error instanceof OptionError && error.option === 'onDisk' ? new OptionError('queue', error.problem) : error;
  });
}

async function runFit(kind: ModelKind, { out, partial, json }: Flags, command: Command): Promise<void> {
  const signal = interruptSignal();
  const bar = new ProgressBar();
  const options = {
    ...(await fitOptionsOf(command, kind)),
    signal,
    onProgress: bar.update.bind(bar),
  };
  // Mistakes in the command are found before the file, which can be large, is read.
  checkFitOptions(kind, options);
  checkQueueOptions(kind, options);
  for (const path of [out, partial]) if (path !== undefined) await checkOutput(path, command);
  const tensor = await (options.queue ? loadForWorkers : loadInput)(command, signal);
  const model = await decompose(kind, tensor, options)
    .finally(() => bar.clear())
    .catch(async (error) => {
      if (partial !== undefined && signal.aborted && unfinishedModel())
        await saveResult(partial, (path) => bestSoFar().save(path));
      throw error;
    });
  const unprinted = model.report.warnings.filter((warning) => !tensor.warnings.includes(warning));
  printWarnings([...unprinted, ...evidentWarnings(model)]);
  const saved =
    out === undefined ? 'no; add --out MODEL.npz to keep the model' : await saveResult(out, (path) => model.save(path));
  if (json) printJson(model.report);
  else printSummary(model, saved ?? 'no');
}

export function register(program: Command): void {
  for (const kind of MODEL_KINDS) {
    const command = takesInput(hidesPasswords(program.command(kind)))
      .description(`fit a ${FAMILIES[kind].title} model`)

      .option('--out <file>', 'save the model as an .npz')
      .option('--partial <file>', 'on Ctrl-C, save the best model so far here')
      .option('--json', 'print the report as JSON');
    takesFlags(command, allFitOptions(), {
      ...fitOptionTable(kind),
      ...queueOptionTable('read the data, each its own part'),
    })
      .addHelpText('after', describeChoices(kind))
      .action((_file: string, flags: Flags) => runFit(kind, flags, command));
  }
}
