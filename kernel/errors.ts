import { writeSync } from 'node:fs';
import { inspect, types } from 'node:util';
import { PolyadError } from '../engine/support/errors';
import { asWritten } from './cell/rewrite';
import { traceOf } from './cell/trace';
import { CompileError } from './compile-error';
import type { CellError } from './protocol';
import { wrapped } from './wrapped';

export class Interrupted extends Error {
  override name = 'Interrupted';

  constructor() {
    super('the cell was stopped; earlier variables are kept');
  }
}

/** Carries a thrown value that is no error. */
export class Thrown extends Error {
  static asError(thrown: unknown): Error {
    if (thrown instanceof Error || types.isNativeError(thrown)) return thrown;
    return Object.assign(new Thrown(inspect(thrown)), { stack: '' });
  }
}

/** `notes` are sentences about what the failure has left behind. */
export function describeError(thrown: unknown, notes: string[] = []): CellError {
  const error = Thrown.asError(thrown);
  const [name, message] = [String(error.name), asWritten(String(error.message))];
  if (error instanceof CompileError) return { name, message, traceback: error.lines };
  const isInterrupt = error instanceof Interrupted;
  const heading = `${error instanceof Thrown ? 'Thrown' : name}: ${message}`;
  return {
    name,
    message: isInterrupt && notes.length > 0 ? `${message}. ${notes.join(' ')}` : message,
    traceback: [
      ...heading.split('\n').flatMap(wrapped),
      ...traceOf(error, !isInterrupt && !(error instanceof PolyadError)),
      ...notes.flatMap(wrapped),
    ],
  };
}

/** Ends a kernel that could not start. It writes to the descriptor, since the session has taken over the stream. */
export function exitWith(error: unknown): never {
  writeSync(2, `polyad: the kernel could not start: ${describeError(error).traceback.join('\n')}\n`);
  process.exit(1);
}
