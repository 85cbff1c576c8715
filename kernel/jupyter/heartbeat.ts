// Echoes Jupyter's pings from a thread of its own: a client takes a kernel that misses one for dead.
import { once } from 'node:events';
import { parentPort, Worker, workerData } from 'node:worker_threads';
import { Reply } from 'zeromq';

/** Resolves, once the socket is bound, with the function that closes it. */
export async function startHeartbeat(address: string): Promise<() => Promise<unknown>> {
  const thread = new Worker(__filename, { workerData: address });
  await once(thread, 'message');
  return () => {
    thread.postMessage('stop');
    return once(thread, 'exit');
  };
}

async function echo(address: string): Promise<void> {
  const socket = new Reply({ linger: 0 });
  await socket.bind(address);
  parentPort!.once('message', () => socket.close()).postMessage('bound');
  for await (const frames of socket) await socket.send(frames);
}

if (require.main === module) void echo(workerData);
