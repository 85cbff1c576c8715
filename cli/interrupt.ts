import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

export class Interrupted extends Error {
  readonly exitCode: number;

  constructor(signal: (typeof SIGNALS)[number]) {
    super('cancelled');
    this.exitCode = 128 + constants.signals[signal];
  }
}

/** Aborts on the first Ctrl-C, so that the work can clean up. A second one ends the process at once. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of SIGNALS) process.once(name, () => controller.abort(new Interrupted(name)));
  return controller.signal;
}
