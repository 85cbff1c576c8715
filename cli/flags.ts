import { InvalidArgumentError, Option } from 'commander';
import { messageOf } from '../engine/support/errors';
import { flagFor } from '../engine/support/flag';
import type { OptionTable } from '../engine/support/option-table';
import { parseNumber as numberIn } from '../engine/support/parse';

/** Commander names the flag in front of an error of its own kind. */
function asFlagParser<Value>(parse: (text: string, earlier?: unknown) => Value): typeof parse {
  return (text, earlier) => {
    try {
      return parse(text, earlier);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

export const parseNumber = asFlagParser(numberIn);

/** A flag for each option that has a help text. */
export function flagsOf(table: OptionTable): Option[] {
  return Object.entries(table).flatMap(([name, { argument, help, parse }]) => {
    if (!help) return [];
    const flag = new Option(argument ? `${flagFor(name)} <${argument}>` : flagFor(name), help);
    return parse ? flag.argParser(asFlagParser(parse)) : flag;
  });
}

/** Digits are a mode's number, unless a mode has them as its name. */
export function parseMode(text: string, modeNames: readonly string[]): number | string {
  return /^\d+$/.test(text) && !modeNames.includes(text) ? Number(text) : text;
}
