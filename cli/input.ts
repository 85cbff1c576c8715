import { dirname } from 'node:path';
import { type Command, Option } from 'commander';
import type { LoadOptions, Model, Tensor } from '../engine';
import { loadFor, meet, type Meeting } from '../engine/api/prepared';
import { shown } from '../engine/io/bytes/address';
import { load } from '../engine/io/load';
import { findMask } from '../engine/io/load-like';
import { PREPARING_OPTIONS } from '../engine/io/preparing';
import { splitNames } from '../engine/support/parse';
import { flagsOf, parseNumber } from './flags';
import { interruptSignal } from './interrupt';
import { MASK_FILE, refuseOverwriting } from './output';
import { ProgressBar } from './progress-bar';
import { printable, printWarnings } from './terminal';

const readerFlags = () => [
  new Option('--modes <a,b,c>', "a table's columns that become modes").argParser(splitNames),
  new Option(
    '--value <columns>',
    "a table's column of entries, or several as a,b or 'taxon_*' or '*'; without it, rows are counted",
  ),
  new Option('--missing-value <value>', 'a number or text that stands for a missing entry; may be repeated').argParser(
    (text, earlier: string[] = []) => [...earlier, text],
  ),
  new Option('--repeats <how>', 'sum (default) or mean, for rows with the same keys'),
  new Option('--absent <what>', 'zero (default) or missing, for entries that are not listed'),
  new Option('--sheet <name>', "a workbook's sheet; a pattern such as '*' stacks sheets"),
  new Option('--edges <which>', "both, top, left or none: where a matrix's labels are"),
  new Option('--files <pattern>', "the files to take from a folder, such as '*.csv'"),
  new Option('--delimiter <character>', 'what separates cells; "tab" for a tab').argParser((text) =>
    text === 'tab' || text === '\\t' ? '\t' : text,
  ),
  new Option('--decimal <mark>', 'the decimal mark: . or ,'),
  new Option('--date-order <order>', 'dmy, mdy or ymd, for dates such as 01/02/2024'),
  new Option('--encoding <name>', "a text table's encoding, such as windows-1250"),
  new Option('--variable <name>', "the array in a file of several; a pattern such as 'trial_*' stacks arrays"),
  new Option('--axes <a,b,c>', 'for each mode, the variable that holds its labels, or nothing').argParser(splitNames),
  new Option('--apply-exclusions', 'leave out what a MATLAB dataset object marks as excluded'),
  new Option('--index-base <0|1>', 'the first index in a .tns file').argParser(parseNumber),
  new Option('--mask <file>', 'a tensor that is true at the missing entries'),
  new Option('--mask-variable <name>', "the array in the mask's file"),
  new Option('--on-disk', 'leave the data on disk (default from 2 GiB)'),
  new Option('--no-on-disk', 'load the data whatever its size'),
  new Option('--memory <size>', 'the most memory for the data, such as 2GB; larger data stays on disk'),
  ...flagsOf(PREPARING_OPTIONS),
];

/** Adds the flags that say how to read a file. */
export function takesReaderFlags(command: Command): Command {
  return readerFlags().reduce((built, flag) => built.addOption(flag), command);
}

/** Adds the FILE argument, and those flags. */
export function takesInput(command: Command): Command {
  command.argument(
    '<file>',
    'a table or matrix (text, .xlsx, Parquet), NumPy, MATLAB, HDF5, NetCDF, Zarr, NIfTI, .tns, an image, a folder of samples, or the http(s) address of a Zarr store',
  );
  return takesReaderFlags(command);
}

export function loadOptionsOf(command: Command): LoadOptions {
  const names = readerFlags().map((flag) => flag.attributeName());
  return Object.fromEntries(names.map((name) => [name, command.getOptionValue(name)]));
}

async function reading(file: string, read: () => Promise<Tensor>): Promise<Tensor> {
  const bar = new ProgressBar();
  bar.say(`reading ${printable(shown(file))}`);
  const tensor = await read().finally(() => bar.clear());
  printWarnings(tensor.warnings);
  return tensor;
}

export function loadInput(command: Command, signal: AbortSignal, file = command.args[0]): Promise<Tensor> {
  return reading(file, () => load(file, { ...loadOptionsOf(command), signal }));
}

/** Reads a file as the model's data was read, but for the flags that are given. The model's file is the first argument. */
export async function loadDataFor(model: Model, file: string, command: Command, signal: AbortSignal): Promise<Tensor> {
  const maskFolders = [dirname(command.args[0]), '.'];
  const out = command.getOptionValue('out');
  if (out !== undefined)
    await refuseOverwriting(out, await findMask(model.report.reading, file, maskFolders), MASK_FILE);
  return reading(file, () => loadFor(model, file, { ...loadOptionsOf(command), maskFolders, signal }));
}

/** The same, for a picture. Its own look at the data stops short of a large file, so that is read through here. */
export async function loadToShow(model: Model, file: string | undefined, command: Command): Promise<Partial<Meeting>> {
  if (file === undefined) return {};
  const signal = interruptSignal();
  const given = await loadDataFor(model, file, command, signal);
  const { data, warning } = await meet(model, given, { signal });
  return { data: data.onDisk ? data : given, warning };
}
