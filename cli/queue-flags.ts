import type { Command } from 'commander';

/** Usage errors quote what was typed, such as a URL after a misspelt flag. */
export function hidesPasswords(command: Command): Command {
  const output = command.configureOutput();
  const { outputError } = output;
  return command.configureOutput({
    outputError: (text, write) => outputError!(text.replace(/(rediss?:\/\/).*@/gi, '$1***@'), write),
  });
}
