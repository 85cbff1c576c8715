// One run of a cell that has passed its type check.
import { compileFunction, createContext, runInContext } from 'node:vm';
import { Interrupted, Thrown } from '../errors';
import type { Checked } from './check';
import { PARAMETERS, rewrite } from './rewrite';
import type { Scope } from './scope';
import type { CellSyntax } from './syntax';
import { addToTrail, CellSource, hasPassed } from './trace';
import { ts } from './typescript';
import { Work } from './work';

const TRANSPILING = {
  target: ts.ScriptTarget.ES2022,
  // This makes a `require` of `import()`, which then resolves from the notebook's folder.
  module: ts.ModuleKind.CommonJS,
  esModuleInterop: true,
  experimentalDecorators: true,
  noImplicitUseStrict: true,
  sourceMap: true,
};

/**
 * SIGINT breaks only into a script, so cells are called from one. Node swaps the signal's handler around the script,
 * and a signal in that very instant is lost, or ends the process.
 */
const launcher = createContext({ start: undefined });

/** What `import * as` makes of a CommonJS module. Its getters are not called, as some of them warn. */
function namespaceOf(module: unknown): Record<string, unknown> {
  const members = Object.getOwnPropertyDescriptors(module ?? {});
  return Object.defineProperties({}, { ...members, default: { value: module, enumerable: true } });
}

/** What the rewritten code of a cell calls `__cell`. */
class CellRuntime {
  /** The line of the top-level statement that is running. */
  line = 1;
  /** The names whose declarations have run. */
  readonly reached = new Set<string>();

  constructor(
    private readonly scope: Scope,
    private readonly source: CellSource,
  ) {}

  declare(variables: Record<string, unknown>): object {
    for (const name in variables) {
      this.scope.set(name, variables[name]);
      this.reached.add(name);
    }
    return variables;
  }

  /** A member that the module lacks is a type, since the cell has compiled. */
  import(module: Record<string, unknown>, members: [name: string, member: string][]): void {
    const namespace = module?.__esModule ? module : namespaceOf(module);
    for (const [name, member] of members) {
      const value = member === '*' ? namespace : (member === 'default' ? namespace : module)[member];
      if (value !== undefined || member in namespace) this.scope.set(name, value);
      this.reached.add(name);
    }
  }

  earlier(name: string): unknown {
    return this.scope.has(name) ? this.scope.values[name] : undefined;
  }

  /** For `typeof`, which takes a name that does not exist. */
  peek(name: string): unknown {
    return this.scope.knows(name) ? this.scope.values[name] : undefined;
  }

  wait(value: unknown, line: number): Promise<unknown> {
    return Work.current.follow(Promise.resolve(value), { cell: this.source, line });
  }

  follow(value: unknown, line: number): unknown {
    return value instanceof Promise && value.constructor === Promise ? this.wait(value, line) : value;
  }

  /** For `for await`. An abandoned loop closes its source, and never ends. */
  async *each(items: AsyncIterable<unknown>, line: number): AsyncIterable<unknown> {
    const work = Work.current;
    for await (const item of items) {
      if (work.isAbandoned) break;
      work.enter();
      yield item;
    }
    await work.follow(Promise.resolve(), { cell: this.source, line });
  }
}

export class Cell {
  private readonly source: CellSource;
  private readonly runtime: CellRuntime;
  private readonly body: () => Promise<unknown>;
  /** The values that the names which this cell declares had before it. */
  private readonly earlier = new Map<string, unknown>();
  private hasCompleted = false;

  constructor(
    private readonly syntax: CellSyntax,
    checked: Checked,
    private readonly scope: Scope,
    count: number,
    require: NodeJS.Require,
  ) {
    const rewritten = rewrite(syntax, checked, (name) => scope.leavesAlone(name));
    const { outputText, sourceMapText } = ts.transpileModule(rewritten, { compilerOptions: TRANSPILING });
    this.source = new CellSource(count, syntax.code, sourceMapText!);
    this.runtime = new CellRuntime(scope, this.source);
    const compiled = compileFunction(outputText, PARAMETERS, { filename: this.source.filename });
    this.body = compiled.bind(undefined, require, scope.values, this.runtime);
    for (const name of new Set([...syntax.references].map(({ text }) => text))) scope.expect(name);
    for (const name of syntax.declarations.keys()) if (scope.has(name)) this.earlier.set(name, scope.values[name]);
  }

  /** Resolves with the cell's last value. */
  async run(): Promise<unknown> {
    try {
      launcher.start = this.body;
      const value = await runInContext('start()', launcher, { breakOnSigint: true, displayErrors: false });
      this.hasCompleted = true;
      return value;
    } catch (thrown) {
      const isSignal = (thrown as NodeJS.ErrnoException)?.code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED';
      const error = isSignal ? new Interrupted() : Thrown.asError(thrown);
      if (!hasPassed(error, this.source)) addToTrail(error, { cell: this.source, line: this.runtime.line });
      throw error;
    }
  }

  /** Ends the run. Names whose declarations it did not reach are as before, even those that were hoisted. */
  end(): { reached: string[]; unreached: string[] } {
    const { scope, earlier, runtime, hasCompleted } = this;
    const names = [...this.syntax.declarations.keys()];
    const unreached = hasCompleted ? [] : names.filter((name) => !runtime.reached.has(name));
    for (const name of unreached) {
      if (!earlier.has(name)) delete scope.values[name];
      else if (ts.isFunctionDeclaration(this.syntax.declarations.get(name)!)) scope.set(name, earlier.get(name));
    }
    // The cell's functions keep its runtime, but must not keep the old data too.
    earlier.clear();
    return { reached: names.filter((name) => !unreached.includes(name) && scope.has(name)), unreached };
  }
}
