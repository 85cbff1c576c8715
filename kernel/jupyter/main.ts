// What Jupyter starts: `node main.js CONNECTION_FILE`.
import { readFileSync } from 'node:fs';
import { exitWith } from '../errors';
import { endWithParent } from '../lifeline';
import { Session } from '../session';
import { JupyterServer } from './server';

async function main(): Promise<void> {
  // A Jupyter that was killed sends no shutdown, and its kernel would hold its memory for ever.
  if (process.env.JPY_PARENT_PID) endWithParent();
  const connection = JSON.parse(readFileSync(process.argv[2], 'utf8'));
  await new JupyterServer(connection, await Session.start()).serve();
  // The last replies need a moment to leave.
  setTimeout(() => process.exit(), 100);
}

main().catch(exitWith);
