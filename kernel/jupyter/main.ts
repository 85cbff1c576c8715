// What Jupyter starts: `node main.js CONNECTION_FILE`.
import { readFileSync } from 'node:fs';
import { exitWith } from '../errors';
import { Session } from '../session';
import { JupyterServer } from './server';

/** A Jupyter that was killed sends no shutdown, and its kernel would hold its memory for ever. */
function exitWithParent(): void {
  const parent = process.ppid;
  if (process.env.JPY_PARENT_PID) setInterval(() => process.ppid !== parent && process.exit(), 1000).unref();
}

async function main(): Promise<void> {
  exitWithParent();
  const connection = JSON.parse(readFileSync(process.argv[2], 'utf8'));
  await new JupyterServer(connection, await Session.start()).serve();
  // The last replies need a moment to leave.
  setTimeout(() => process.exit(), 100);
}

main().catch(exitWith);
