import { writeSync } from 'node:fs';
import { join } from 'node:path';
import { inspect, types } from 'node:util';
import type { Diagnostic } from 'tslab/dist/converter';
import { PolyadError } from '../engine/support/errors';
import type { CellError } from './protocol';
import { wrapped } from './wrapped';

export class Interrupted extends Error {
  override name = 'Interrupted';

  constructor(hasModel = false) {
    super(
      `the cell was stopped; earlier variables are kept${hasModel ? ', and bestSoFar() gives the best model of its fit' : ''}`,
    );
  }
}

/** The types that have members which `Model` or `Tensor` as a whole lacks. */
const OWNERS: Record<string, Record<string, string>> = {
  Model: {
    factors: 'CPModel',
    weights: 'CPModel',
    withComponentNames: 'CPModel',
    componentNames: 'CPModel',
    core: 'TuckerModel',
    cores: 'RingModel',
  },
  Tensor: {
    data: 'DenseTensor',
    order: 'DenseTensor',
    toArray: 'DenseTensor',
    values: 'SparseTensor',
    indices: 'SparseTensor',
  },
};

function castHint(message: string): string | undefined {
  const [, member, type] = /^Property '(\w+)' does not exist on type '(Model|Tensor)'/.exec(message) ?? [];
  if (!type || !Object.hasOwn(OWNERS[type], member)) return undefined;
  const [name, owner] = [type === 'Model' ? 'model' : 'X', OWNERS[type][member]];
  const copy = owner === 'DenseTensor' ? `, or X.toDense().${member} for a tensor of any kind` : '';
  return `Not every ${type.toLowerCase()} has ${member}. Say which kind this is: write (${name} as ${owner}).${member}${copy}`;
}

/** A cell that did not compile, and so did not run. */
export class CompileError extends Error {
  override name = 'CompileError';
  readonly lines: string[];

  constructor(code: string, diagnostics: Diagnostic[]) {
    super(diagnostics[0].messageText);
    const hints = new Set(diagnostics.flatMap(({ messageText }) => castHint(messageText) ?? []));
    const lines = diagnostics.flatMap(({ fileName, start, end, messageText }, at) => {
      // The compiler explains a mismatch in several messages about one place.
      if (start.offset === diagnostics[at - 1]?.start.offset) return [`  ${messageText}`];
      const heading = `${this.name} at ${fileName ? `${fileName}:` : 'line '}${start.line + 1}: ${messageText}`;
      const source = fileName ? undefined : code.split('\n')[start.line];
      if (source === undefined) return wrapped(heading);
      const column = start.offset - (code.slice(0, start.offset).lastIndexOf('\n') + 1);
      const width = Math.max(1, Math.min(end.offset - start.offset, source.length - column));
      return [...wrapped(heading), `  ${source}`, `  ${' '.repeat(Math.max(0, column))}${'^'.repeat(width)}`];
    });
    this.lines = [...lines, ...[...hints].flatMap(wrapped)];
  }
}

/** Frames of the machinery say nothing about the cell, and a cell's own line numbers are those of compiled code. */
function usefulFrames(stack = ''): string[] {
  const machinery = [__dirname, join('tslab', 'dist'), 'node:'];
  return stack
    .split('\n')
    .filter((line) => /^\s+at /.test(line) && !machinery.some((part) => line.includes(part)))
    .filter((line) => !/^\s+at (async )?evalmachine/.test(line))
    .map((line) => line.replace(/evalmachine[^)]*/, 'a cell'));
}

export function describeError(error: unknown): CellError {
  if (!(error instanceof Error) && !types.isNativeError(error)) {
    const message = inspect(error);
    return { name: 'Error', message, traceback: [`Thrown: ${message}`] };
  }
  const [name, message] = [String(error.name), String(error.message)];
  if (error instanceof CompileError) return { name, message, traceback: error.lines };
  const explained = error instanceof PolyadError || error instanceof Interrupted;
  return {
    name,
    message,
    traceback: [...`${name}: ${message}`.split('\n').flatMap(wrapped), ...(explained ? [] : usefulFrames(error.stack))],
  };
}

/** Ends a kernel that could not start. It writes to the descriptor, since the session has taken over the stream. */
export function exitWith(error: unknown): never {
  writeSync(2, `polyad: the kernel could not start: ${describeError(error).traceback.join('\n')}\n`);
  process.exit(1);
}
