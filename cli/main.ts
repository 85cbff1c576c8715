#!/usr/bin/env node
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Command, CommanderError } from 'commander';
import { reportFailure } from './failure';

const { version, description } = require('../../package.json');

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? 0 : reportFailure(error)),
);

const program = new Command('polyad')
  .description(description)
  .version(version)
  .exitOverride()
  .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'polyad:')) });

// Each file in commands/ adds its own, and loads what is slow to load only when it runs.
for (const file of readdirSync(join(__dirname, 'commands')).filter((name) => name.endsWith('.js'))) {
  require(`./commands/${file}`).register(program);
}

program.parseAsync().catch((error: unknown) => {
  // Commander has printed its own message.
  process.exitCode = error instanceof CommanderError ? (error.exitCode === 0 ? 0 : 2) : reportFailure(error);
});
