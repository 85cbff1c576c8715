// The commands, arguments and flags of `polyad`, as its files register them.
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';

function argumentLine(argument) {
  const name = `${argument.name()}${argument.variadic ? '...' : ''}`;
  return `${argument.required ? `<${name}>` : `[${name}]`}${termsOf(argument)}`;
}

function termsOf({ mandatory, argChoices, defaultValue, hidden }) {
  const terms = [
    mandatory && 'required',
    argChoices && `one of ${argChoices.join(', ')}`,
    defaultValue !== undefined && `default ${JSON.stringify(defaultValue)}`,
    hidden && 'not in the help',
  ].filter(Boolean);
  return terms.length > 0 ? ` (${terms.join('; ')})` : '';
}

function linesOf(command, parent) {
  const name = `${parent} ${command.name()}`;
  return [
    [name, ...command.registeredArguments.map(argumentLine)].join(' '),
    ...command.options.map((option) => `${name} ${option.flags}${termsOf(option)}`).sort(),
    ...command.commands.flatMap((inner) => linesOf(inner, name)),
  ];
}

/** For each command of the package built in `root`, a line for its use and one for each flag. */
export function readCommands(root) {
  const folder = resolve(root, 'dist/cli/commands');
  const require = createRequire(join(folder, 'index.js'));
  const program = new (require('commander').Command)('polyad');
  for (const file of readdirSync(folder)) if (file.endsWith('.js')) require(`./${file}`).register(program);
  return program.commands.toSorted((a, b) => (a.name() < b.name() ? -1 : 1)).map((each) => linesOf(each, 'polyad'));
}
