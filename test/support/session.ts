import { fork } from 'node:child_process';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { ROOT } from './environment';

const KERNEL = join(ROOT, 'dist/kernel/ipc.js');

/** Starts a notebook session for this test. Returns a function from a request to its reply's value, and fills `outputs`. */
export function startSession(options, entry = KERNEL, outputs = []) {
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

/** One notebook for the tests of a file. */
export function sharedNotebook(cwd) {
  let child;
  let count = 0;
  beforeAll(() => void (child = fork(KERNEL, { execArgv: [], cwd })));
  afterAll(() => child.kill('SIGKILL'));

  /** Gives what a cell has shown by the time of its reply. It is interrupted once it has printed `interruptAt`. */
  const run = (code, interruptAt) =>
    new Promise((resolve) => {
      const cell = { count: ++count, stdout: '', stderr: '', value: undefined, error: undefined };
      child.removeAllListeners('message').on('message', ({ type, output, value }) => {
        if (type === 'reply') return resolve({ ...cell, error: value.error });
        if (output.type === 'result') cell.value = output.data['text/plain'];
        if (output.type === 'stream') cell[output.name] += output.text;
        if (interruptAt && output.text?.includes(interruptAt)) child.kill('SIGINT');
      });
      child.send({ id: count, type: 'execute', code });
    });

  /** Runs cells that must succeed, and gives the last one's value as it is shown. */
  async function valueOf(...cells) {
    let last;
    for (const code of cells) {
      last = await run(code);
      expect(last.error?.traceback, code).toBeUndefined();
    }
    return last.value;
  }
  return { run, valueOf };
}
