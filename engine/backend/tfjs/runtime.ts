import type * as Core from '@tensorflow/tfjs-core';
import { messageOf } from '../../support/errors';
import { silencePunycode } from '../../support/punycode';

export type Tf = typeof Core;

export interface Runtime {
  name: 'tfjs-node' | 'tfjs-wasm';
  /** Runs tensor ops on this runtime and frees them, leaving the caller's own tfjs backend as it was. */
  run<Result>(ops: (tf: Tf) => Result): Result;
}

/** tfjs announces itself, and warns when a second copy registers the same kernels. */
async function quietly<Result>(work: () => Promise<Result>): Promise<Result> {
  silencePunycode();
  const { warn, log } = console;
  console.warn = console.log = () => {};
  try {
    return await work();
  } finally {
    Object.assign(console, { warn, log });
  }
}

function activeBackend(tf: Tf): string | undefined {
  return tf.getBackend() ?? undefined;
}

async function start(name: Runtime['name'], tf: Tf, backend: string): Promise<Runtime> {
  const previous = activeBackend(tf);
  if (!(await tf.setBackend(backend))) throw new Error(`its ${backend} backend did not start`);
  if (previous) await tf.setBackend(previous);
  const runtime: Runtime = {
    name,
    run(ops) {
      const callers = activeBackend(tf);
      // Switching between backends that have started takes effect at once.
      if (callers !== backend) void tf.setBackend(backend);
      tf.engine().startScope();
      try {
        return ops(tf);
      } finally {
        tf.engine().endScope();
        if (callers && callers !== backend) void tf.setBackend(callers);
      }
    },
  };
  // Loading can succeed where ops then fail, so only a real one tells.
  runtime.run(() => tf.matMul(tf.reshape(tf.tensor1d([1, 2]), [1, 2]), tf.ones([2, 1])).dataSync());
  return runtime;
}

async function startNode(): Promise<Runtime> {
  process.env.TF_CPP_MIN_LOG_LEVEL ??= '2';
  process.env.TF_ENABLE_ONEDNN_OPTS ??= '0';
  // On AMD's processors oneDNN's product moves its stack to the heap, which a signal such as Ctrl+C then overwrites.
  process.env.TENSORFLOW_USE_CUSTOM_CONTRACTION_KERNEL ??= '0';
  // tfjs-node calls these two, which warn in Node 22 and are partly gone after it.
  const util = require('node:util');
  util.isNullOrUndefined = (value: unknown) => value === null || value === undefined;
  util.isArray = Array.isArray;
  return start('tfjs-node', require('@tensorflow/tfjs-node'), 'tensorflow');
}

async function startWasm(): Promise<Runtime> {
  // Emscripten adds process-wide handlers that rethrow, which would override the host program's own.
  const events = ['uncaughtException', 'unhandledRejection'];
  const emitter: NodeJS.EventEmitter = process;
  const before = events.flatMap((event) => emitter.listeners(event));
  try {
    const tf: Tf = require('@tensorflow/tfjs-core');
    require('@tensorflow/tfjs-backend-wasm');
    return await start('tfjs-wasm', tf, 'wasm');
  } finally {
    for (const event of events) {
      for (const listener of emitter.listeners(event)) {
        if (!before.includes(listener)) emitter.off(event, listener as () => void);
      }
    }
  }
}

const attempts = new Map<Runtime['name'], Promise<Runtime | string>>();
let latestAttempt: Promise<unknown> = Promise.resolve();

/** The runtime, or why it cannot start. Each is tried once, and one at a time, since they share global state. */
export function loadRuntime(name: Runtime['name']): Promise<Runtime | string> {
  let attempt = attempts.get(name);
  if (!attempt) {
    latestAttempt = attempt = latestAttempt
      .then(() => quietly(name === 'tfjs-node' ? startNode : startWasm))
      .catch((error) => messageOf(error).split('\n')[0]);
    attempts.set(name, attempt);
  }
  return attempt;
}
