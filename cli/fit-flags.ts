import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { type FitOptions, loadModel } from '../engine';
import { fitOptionTable, methodsFor, MODEL_KINDS, type ModelKind, startsFor } from '../engine/api/tables';
import type { OptionTable } from '../engine/support/option-table';
import { flagsOf } from './flags';

/** The options of every kind of model. A command takes them all, so that the library can say why one does not apply. */
export function allFitOptions(): OptionTable {
  return Object.assign({}, ...MODEL_KINDS.map(fitOptionTable));
}

/** Adds a flag for each option. The help lists those that `shown` has, in its words. */
export function takesFlags(command: Command, table: OptionTable, shown: OptionTable = table): Command {
  for (const flag of flagsOf({ ...shown, ...table, ...shown }))
    command.addOption(flag.hideHelp(!(flag.attributeName() in shown)));
  return command;
}

export async function fitOptionsOf(command: Command, kind: ModelKind): Promise<FitOptions> {
  const options = Object.fromEntries(Object.keys(allFitOptions()).map((name) => [name, command.getOptionValue(name)]));
  const { init } = options;
  const isFile =
    init !== undefined &&
    !startsFor(kind).some(({ name }) => name === init) &&
    (existsSync(init) || /[./\\]/.test(init));
  return isFile ? { ...options, init: await loadModel(init) } : options;
}

export function describeChoices(kind: ModelKind): string {
  const list = (choices: readonly { name: string; summary: string }[]) =>
    choices.map(({ name, summary }) => `  ${name.padEnd(11)} ${summary}`);
  const auto = { name: 'auto', summary: 'the default: chosen from the size and kind of the data' };
  return [
    '',
    'Methods:',
    ...list([auto, ...methodsFor(kind)]),
    '',
    'Starts:',
    ...list([...startsFor(kind), { name: 'FILE', summary: 'a model to continue from' }]),
  ].join('\n');
}
