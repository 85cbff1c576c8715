import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { type FitOptions, loadModel } from '../engine';
import { BACKEND_CHOICES } from '../engine/backend/select';
import type { ModelKind } from '../engine/model/structure';
import { methodsFor } from '../engine/solve/methods';
import { startsFor } from '../engine/solve/starts';
import { parseNumber, parseNumbers } from './flags';

const FLAGS = [
  new Option('--method <name>', 'see below (default: auto)'),
  new Option('--samples <count>', 'rows drawn for each solve').argParser(parseNumber),
  new Option('--sketch-size <rows>', 'rows of the recursive sketch of es').argParser(parseNumber),
  new Option('--iterations <count>', 'the most sweeps').argParser(parseNumber),
  new Option('--tolerance <fraction>', 'stop when a sweep gains less; 0 never stops early').argParser(parseNumber),
  new Option('--init <start>', 'see below, or a model file'),
  new Option('--ridge <amount>', 'added to the diagonal of each solve').argParser(parseNumber),
  new Option('--restarts <count>', 'make this many runs, and keep the best').argParser(parseNumber),
  new Option('--nonnegative', 'CP only: keep the factors from going below 0'),
  new Option('--fixed-modes <modes>', 'keep these as --init has them: 0,2').argParser(parseNumbers),
  new Option('--exact-error', 'read all of a file on disk for the final error'),
  new Option('--seed <number>', 'repeats a run exactly').argParser(parseNumber),
  new Option('--backend <name>', BACKEND_CHOICES.join(', ')),
  new Option('--threads <count>', 'threads of the native backend').argParser(parseNumber),
];

/** Adds a flag for each of the library's options but the rank. */
export function takesFitFlags(command: Command): Command {
  return FLAGS.reduce((built, flag) => built.addOption(flag), command);
}

export async function fitOptionsOf(command: Command, kind: ModelKind): Promise<Omit<FitOptions, 'rank'>> {
  const options = Object.fromEntries(
    FLAGS.map((flag) => [flag.attributeName(), command.getOptionValue(flag.attributeName())]),
  );
  const { init } = options;
  const isFile =
    init !== undefined &&
    !startsFor(kind).some(({ name }) => name === init) &&
    (existsSync(init) || /[./\\]/.test(init));
  return isFile ? { ...options, init: await loadModel(init) } : options;
}

export function describeChoices(kind: ModelKind): string {
  const list = (choices: { name: string; summary: string }[]) =>
    choices.map(({ name, summary }) => `  ${name.padEnd(9)} ${summary}`);
  const auto = { name: 'auto', summary: 'als where that is cheaper, else leverage' };
  return ['', 'Methods:', ...list([auto, ...methodsFor(kind)]), '', 'Starts:', ...list(startsFor(kind))].join('\n');
}
