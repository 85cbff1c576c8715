import { fork } from 'node:child_process';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { ROOT } from './environment';

/** Starts a notebook session for this test. Returns a function from a request to its reply's value, and fills `outputs`. */
export function startSession(options, entry = join(ROOT, 'dist/kernel/ipc.js'), outputs = []) {
  const child = fork(entry, { execArgv: [], ...options });
  onTestFinished(() => child.kill());
  let id = 0;
  return (request) =>
    new Promise((resolve, reject) => {
      child.removeAllListeners('message').on('message', (message) => {
        if (message.type === 'output') outputs.push(message.output);
        if (message.type === 'reply') resolve(message.value);
        if (message.type === 'failure') reject(new Error(message.message));
      });
      child.send({ id: ++id, ...request });
    });
}
