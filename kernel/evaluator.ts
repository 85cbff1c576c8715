// Checks cells with tslab's compiler, and makes them ready to run in the notebook's one scope.
import type { Converter } from 'tslab/dist/converter';
import type { Executor } from 'tslab/dist/executor';
import { Cell } from './cell/cell';
import { checkCell, type Checked } from './cell/check';
import { partlyDeclared } from './cell/declarations';
import { Scope } from './cell/scope';
import { CellSyntax } from './cell/syntax';
import { compiledFiles } from './cell/trace';
import { Work } from './cell/work';
import { CompileError } from './compile-error';
import { createTypedConverter, preludeFor } from './compiler';
import { FinishedFits } from './finished-fits';
import { provideLibrary } from './library';
import type { Completion } from './protocol';

/** What a cell did to the names that it declares. */
export interface Outcome {
  declared: string[];
  /** Those that it did not reach, and that an earlier cell had declared. */
  unchanged: string[];
}

export interface CompiledCell {
  /** Resolves with the cell's last value. */
  run(): Promise<unknown>;
  /** Gives later cells the types of what the cell has declared so far. */
  end(): Outcome;
}

export class Evaluator {
  private readonly converter = createTypedConverter(() => this.variables);
  /** Runs no cell. It registers module cells, and has the `require` that finds them. */
  private readonly modules: Executor;
  private readonly require: NodeJS.Require;
  private readonly scope: Scope;
  private declarations = preludeFor(this.converter) + FinishedFits.DECLARATION;
  /** Hands `check`'s declarations past the executor, and the new ones back. */
  private checking: { before: string; after?: Checked } = { before: '' };

  constructor(fits: FinishedFits) {
    const checker: Converter = {
      ...this.converter,
      convert: (_, code) => {
        const converted = this.converter.convert(this.checking.before, code);
        const { diagnostics, declOutput = '', output = '', guards = [], sideOutputs } = converted;
        if (diagnostics.length > 0) throw new CompileError(code, diagnostics);
        this.checking.after = { declarations: declOutput, guards, needs: (module) => output.includes(module) };
        for (const { path } of sideOutputs ?? []) compiledFiles.add(path);
        return { diagnostics, sideOutputs };
      },
    };
    const { createExecutor }: typeof import('tslab/dist/executor') = require('tslab/dist/executor');
    this.modules = createExecutor(process.cwd(), { node: checker, browser: checker, close: checker.close }, console);
    this.require = (Reflect.get(globalThis, '__tslab__') as { require: NodeJS.Require }).require;
    this.scope = new Scope({
      require: this.require,
      exports: {},
      setTimeout: Work.timer(setTimeout),
      setInterval: Work.timer(setInterval),
    });

    provideLibrary();
    const library: Record<string, unknown> = this.require('polyad');
    for (const [name, value] of Object.entries(library)) {
      const isFunction = typeof value === 'function' && /^[a-z]/.test(name);
      if (isFunction) library[name] = Work.awaited(value as () => unknown, (result) => fits.add(result));
      this.scope.set(name, library[name]);
    }
    this.scope.set('finishedFits', () => fits.models());
  }

  get variables(): Record<string, unknown> {
    return this.scope.values;
  }

  /** `count` names the cell in errors. A module cell is only registered, and gives nothing to run. */
  async compile(code: string, count: number): Promise<CompiledCell | undefined> {
    const { getCodeMetadata }: typeof import('tslab/dist/metadata') = require('tslab/dist/metadata');
    const { module, mode } = getCodeMetadata(code);
    if (module || mode === 'browser') return void (await this.modules.execute(code));

    const { scope, declarations: before } = this;
    const syntax = new CellSyntax(code);
    const after = await checkCell(syntax, before, (name) => scope.knows(name), this.check.bind(this));
    const cell = new Cell(syntax, after, scope, count, this.require);
    return {
      run: () => cell.run(),
      end: () => {
        const { reached, unreached } = cell.end();
        this.declarations = partlyDeclared(before, after.declarations, unreached);
        return { declared: reached, unchanged: unreached.filter((name) => scope.has(name)) };
      },
    };
  }

  complete(code: string, position: number): Completion {
    const { start, end, candidates } = this.converter.complete(this.declarations, code, position);
    return { start, end, matches: candidates };
  }

  inspect(code: string, position: number): string | null {
    const { printQuickInfo }: typeof import('tslab/dist/inspect') = require('tslab/dist/inspect');
    const info = this.converter.inspect(this.declarations, code, position);
    return info ? printQuickInfo(info) : null;
  }

  private async check(before: string, code: string): Promise<Checked> {
    this.checking = { before };
    await this.modules.execute(code);
    return this.checking.after!;
  }
}
