// Compiles and runs cells with tslab, and mends what it gets wrong.
import type { Converter } from 'tslab/dist/converter';
import type { Executor } from 'tslab/dist/executor';
import { CompileError, Interrupted } from './errors';
import { createTypedConverter, expandShorthands, preludeFor } from './compiler';
import { provideLibrary } from './library';
import type { Completion } from './protocol';

export class Evaluator {
  private readonly converter = createTypedConverter();
  private readonly executor: Executor;
  /** tslab hands over a cell's value, or its error, by printing it. */
  private printed: unknown;

  constructor() {
    provideLibrary();
    const strict: Converter = {
      ...this.converter,
      convert: (declarations, code) => {
        const converted = this.converter.convert(declarations, code);
        if (converted.diagnostics.length > 0) throw new CompileError(code, converted.diagnostics);
        const expanded = expandShorthands(code, this.variables);
        return expanded === code ? converted : this.converter.convert(declarations, expanded);
      },
    };
    const { createExecutor }: typeof import('tslab/dist/executor') = require('tslab/dist/executor');
    this.executor = createExecutor(
      process.cwd(),
      { node: strict, browser: strict, close: strict.close },
      {
        log: (value) => (this.printed = value),
        // Several arguments are a diagnostic of a cell that defines a module.
        error: (...parts) => (parts.length > 1 ? console.error(...parts) : (this.printed = parts[0])),
      },
    );
  }

  get variables(): Record<string, unknown> {
    return this.executor.locals;
  }

  async preload(): Promise<void> {
    await this.evaluate(preludeFor(this.converter));
  }

  /** Resolves with the cell's last value. A cell that fails declares nothing. */
  async evaluate(code: string): Promise<unknown> {
    const before = { ...this.variables };
    this.printed = undefined;
    const succeeded = await this.executor.execute(code);
    const { printed } = this;
    this.printed = undefined;
    if (succeeded) return printed;
    // A compiled cell first clears every name that it declares, which would lose the model of its previous run.
    for (const name of Object.keys(this.variables)) {
      if (!Object.hasOwn(before, name)) delete this.variables[name];
      else if (this.variables[name] === undefined) this.variables[name] = before[name];
    }
    throw (printed as NodeJS.ErrnoException)?.code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED' ? new Interrupted() : printed;
  }

  /** Makes `evaluate` stop waiting for the running cell. */
  abandon(): void {
    this.executor.interrupt();
  }

  complete(code: string, position: number): Completion {
    const { start, end, candidates } = this.executor.complete(code, position);
    return { start, end, matches: candidates };
  }

  inspect(code: string, position: number): string | null {
    const { printQuickInfo }: typeof import('tslab/dist/inspect') = require('tslab/dist/inspect');
    const info = this.executor.inspect(code, position);
    return info ? printQuickInfo(info) : null;
  }
}
