import { Worker } from 'node:worker_threads';

// An orphan gets a new parent on Linux and macOS; on Windows its parent's id stops answering.
const WATCH_PARENT = `
  const { parent, grace } = require('node:worker_threads').workerData;
  const parentIsGone = () => {
    try { process.kill(parent, 0); } catch (error) { return error.code === 'ESRCH'; }
  };
  setInterval(() => {
    if (process.ppid !== parent || parentIsGone()) setTimeout(() => process.kill(process.pid, 'SIGKILL'), grace);
  }, 500);
`;

/**
 * Ends this process with its parent, or `grace` milliseconds after it. A thread keeps watch, because a busy loop never
 * sees the disconnect.
 */
export function endWithParent(grace = 0): void {
  new Worker(WATCH_PARENT, { eval: true, workerData: { parent: process.ppid, grace } }).unref();
}
