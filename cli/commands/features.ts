import type { Command } from 'commander';
import { type DenseTensor, loadModel, OptionError, project, saveTensor, type WeightOptions } from '../../engine';
import { WEIGHT_OPTIONS } from '../../engine/api/tables';
import { endingOf, writeAtomically } from '../../engine/io/files';
import { byteOrderMark, csvLines } from '../../engine/io/write/csv';
import { range } from '../../engine/linalg/matrix';
import { formatShape } from '../../engine/support/text';
import { modeNumber } from '../../engine/tensor/modes';
import { takesFlags } from '../fit-flags';
import { parseMode } from '../flags';
import { loadDataFor, takesReaderFlags } from '../input';
import { interruptSignal } from '../interrupt';
import { checkOutput } from '../output';
import { saveResult } from '../saving';
import { printFields } from '../terminal';

interface Flags extends WeightOptions {
  mode: string;
  data?: string;
  whiten?: boolean;
  out: string;
}

/** One line for each index, which starts with its label. */
function asTable({ shape: [rows, cols], modeNames, labels, data }: DenseTensor): string {
  const lines = csvLines([
    [modeNames[0], ...range(0, cols).map((column) => `feature_${column}`)],
    ...range(0, rows).map((row) => [labels[0]?.[row] ?? row, ...data.subarray(row * cols, (row + 1) * cols)]),
  ]);
  return byteOrderMark([[lines]]) + lines;
}

async function writeFeatures(file: string, flags: Flags, command: Command): Promise<void> {
  const { mode, data, whiten, weights, weightsVariable, out } = flags;
  if (weights !== undefined && data === undefined) throw new OptionError('weights', 'needs --data');
  const ending = endingOf(out, ['.npy', '.csv']);
  if (!ending) throw new OptionError('out', 'must end in .npy or .csv');
  await checkOutput(out, command);
  const model = await loadModel(file);
  const number = modeNumber(model, parseMode(mode, model.modeNames));
  const projected = async (file: string, signal = interruptSignal()) =>
    project(model, number, await loadDataFor(model, file, command, signal), {
      whiten,
      weights,
      weightsVariable,
      signal,
    });
  const features = data === undefined ? model.features(number, { whiten }) : await projected(data);
  const saved = await saveResult(out, (path) =>
    ending === '.csv' ? writeAtomically(path, asTable(features)) : saveTensor(features, path),
  );
  printFields([
    ['features', `${formatShape(features.shape)}, ${whiten ? 'whitened' : 'raw'}`],
    ['saved', saved ?? 'no'],
  ]);
}

export function register(program: Command): void {
  const command = program
    .command('features')
    .description('write one row of features for each index of a mode')
    .argument('<model>', 'a model file')
    .requiredOption('--mode <mode>', 'the mode, by name or by number from 0')
    .option('--data <file>', "new samples along that mode, whose features are written in place of the model's own")
    .option('--whiten', 'make distances between rows those between the reconstructed slices')
    .requiredOption('--out <file>', 'a .npy or .csv file');
  const weights = { ...WEIGHT_OPTIONS.weights, help: "the new samples' own weights (default: the model's)" };
  takesReaderFlags(takesFlags(command, { ...WEIGHT_OPTIONS, weights })).action(writeFeatures);
}
