import type { Context } from '../tensor/source';
/** What the runs on one tensor compute once and share, such as its compression. None of it may depend on a run's seed. */
export class Memo {
  private readonly owners = new WeakMap<object, Map<string, { version: unknown; value: unknown }>>();

  /** The value is kept for as long as its `owner` lives, or until another `version` is asked for. */
  of<Value>(owner: object, name: string, make: () => Promise<Value>, version?: unknown): Promise<Value> {
    const known = this.owners.get(owner) ?? new Map();
    this.owners.set(owner, known);
    if (known.has(name) && known.get(name).version === version) return known.get(name).value;
    // Runs that ask meanwhile wait for the same value.
    const value = make();
    known.set(name, { version, value });
    value.catch(() => known.delete(name));
    return value;
  }
}

export type Sharing = Context & { readonly memo: Memo };
