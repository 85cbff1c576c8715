import { runInNewContext } from 'node:vm';

const LANGUAGE_GLOBALS = new Set<string>(runInNewContext('Object.getOwnPropertyNames(globalThis)'));

/** The variables of a notebook. Every cell, and every function that a cell made, reads and writes them here. */
export class Scope {
  /** Answers for the names that no cell has declared yet. */
  private readonly undeclared: object = Object.create(null);
  readonly values: Record<string, unknown> = Object.create(this.undeclared);

  /** `provided` stands in for the globals of the same names. */
  constructor(private readonly provided: Record<string, unknown>) {}

  has(name: string): boolean {
    return Object.hasOwn(this.values, name);
  }

  /** Whether the name has a value, as a variable or as a global. */
  knows(name: string): boolean {
    return this.has(name) || Object.hasOwn(this.provided, name) || name in globalThis;
  }

  /** Cells reach `Math` and its like directly, which keeps their loops fast, until one of them declares the name. */
  leavesAlone(name: string): boolean {
    return LANGUAGE_GLOBALS.has(name) && !this.has(name);
  }

  set(name: string, value: unknown): void {
    if (this.has(name)) this.values[name] = value;
    else Object.defineProperty(this.values, name, { value, writable: true, enumerable: true, configurable: true });
  }

  /** Makes `values[name]` behave as a bare name does: it finds a global, or throws. */
  expect(name: string): void {
    Object.defineProperty(this.undeclared, name, {
      configurable: true,
      get: () => {
        if (!this.knows(name)) throw new ReferenceError(`${name} is not defined`);
        return Object.hasOwn(this.provided, name) ? this.provided[name] : Reflect.get(globalThis, name);
      },
      // A global that the library relies on is never replaced.
      set: (value) => this.set(name, value),
    });
  }
}
