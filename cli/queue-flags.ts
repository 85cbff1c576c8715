import type { Command } from 'commander';

export const QUEUE_HELP = 'redis://host:port; the password can be in the URL or in POLYAD_QUEUE_PASSWORD';

/** Usage errors quote what was typed, such as a URL after a misspelt flag. */
export function hidesPasswords(command: Command): Command {
  const output = command.configureOutput();
  const { outputError } = output;
  return command.configureOutput({
    outputError: (text, write) => outputError!(text.replace(/(rediss?:\/\/).*@/gi, '$1***@'), write),
  });
}
