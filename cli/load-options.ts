import { Command } from 'commander';
import type { LoadOptions } from '../engine';
import { takesInput } from './input';

const readerFlags = () => takesInput(new Command()).options;

/** For a command whose tensor is not its first argument. */
export function takesReaderFlags(command: Command): Command {
  return readerFlags().reduce((built, flag) => built.addOption(flag), command);
}

/** What the reader flags say, for a command that leaves the reading to the library. */
export function loadOptionsOf(command: Command): LoadOptions {
  const names = readerFlags().map((flag) => flag.attributeName());
  return Object.fromEntries(names.map((name) => [name, command.getOptionValue(name)]));
}
