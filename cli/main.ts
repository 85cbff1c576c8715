#!/usr/bin/env node
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Command, CommanderError } from 'commander';
import { reportFailure } from './failure';
import { packedRequire } from './packed-modules';

const { version, description } = require('../../package.json');

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? process.exitCode : reportFailure(error)),
);

const program = new Command('polyad')
  .description(description)
  .version(version)
  .exitOverride()
  .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'polyad:')) });

/** Loading every command takes longer than starting Node, so one that has a file of its name is loaded alone. */
function commandFilesFor(firstArgument: string | undefined): string[] {
  if (firstArgument === '--version' || firstArgument === '-V') return [];
  const files = readdirSync(join(__dirname, 'commands')).filter((name) => name.endsWith('.js'));
  const own = `${firstArgument}.js`;
  return files.includes(own) ? [own] : files;
}

const files = commandFilesFor(process.argv[2]);
const load = files.length > 0 ? packedRequire('cli/main.js') : require;
for (const file of files) (load(`./commands/${file}`) as { register(program: Command): void }).register(program);

program.parseAsync().catch((error: unknown) => {
  // Commander has printed its own message.
  process.exitCode = error instanceof CommanderError ? (error.exitCode === 0 ? 0 : 2) : reportFailure(error);
});
