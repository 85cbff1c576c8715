// A real redis-server, and real workers, on loopback. The benchmark uses them too.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { fileURLToPath } from 'node:url';

const COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const running = new Set();

export const redisIsInstalled = () => spawnSync('redis-server', ['--version']).status === 0;

/** A loopback port that was ours a moment ago, and is closed now. */
export async function closedPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Resolves once the program has printed `ready`. */
export async function launch(program, args, ready, env) {
  const child = spawn(program, args, { env: { ...process.env, ...env } });
  const closed = once(child, 'close');
  const started = { child, log: '', stop: (signal = 'SIGKILL') => (child.kill(signal), closed) };
  running.add(started);
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding('utf8').on('data', (text) => ready.test((started.log += text)) && resolve());
    closed.then(() => reject(new Error(`${program} ended: ${started.log}`)), reject);
  });
  return started;
}

export async function startRedis(folder, { port, flags = [] } = {}) {
  port ??= await closedPort();
  const args = ['--bind', '127.0.0.1', '--port', port, '--dir', folder, '--save', '', ...flags];
  const server = await launch('redis-server', args.map(String), /Ready to accept connections/);
  return Object.assign(server, { port, url: `redis://127.0.0.1:${port}` });
}

export const askRedis = (port, ...command) => spawnSync('redis-cli', ['-p', port, ...command]).stdout.toString();

/** The bytes that have gone into and out of it. */
export function trafficOf(port) {
  const counts = askRedis(port, 'info', 'stats').matchAll(/total_net_(?:in|out)put_bytes:(\d+)/g);
  return [...counts].reduce((total, [, bytes]) => total + Number(bytes), 0);
}

export function startWorker(url, dataRoot, env) {
  const roots = [dataRoot].flat().flatMap((root) => ['--data-root', root]);
  const args = [COMMAND, 'worker', '--queue', url, ...roots, '--threads', '1'];
  return launch(process.execPath, args, /waiting for jobs/, env);
}

export async function stopAll() {
  await Promise.all([...running].map((started) => started.stop()));
  running.clear();
}
