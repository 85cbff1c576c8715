import { checkOptions, type OptionCheck } from './options';
import { parseNumber } from './parse';

/** One option, for the library, the command and the extension. Its flag is its name in kebab-case. */
export interface OptionRow {
  check: OptionCheck;
  /** One line for help texts and pickers. An option without it is the library's alone. */
  help?: string;
  /** What the help calls its value. An option without one is a switch. */
  argument?: string;
  /** From typed text to a value. Default: the text. A flag that may be repeated adds to its `earlier` value. */
  parse?(text: string, earlier?: unknown): unknown;
  /** The values to pick from, besides the default. */
  choices?: readonly { name: string; summary?: string }[];
}

export type OptionTable = Record<string, OptionRow>;

export function checksOf(table: OptionTable): Record<string, OptionCheck> {
  return Object.fromEntries(Object.entries(table).map(([name, { check }]) => [name, check]));
}

export function checkByTable(caller: string, options: unknown, table: OptionTable): void {
  checkOptions(caller, options, checksOf(table));
}

export function numberOption(argument: string, help: string, check: OptionCheck): OptionRow {
  return { argument, help, check, parse: parseNumber };
}
