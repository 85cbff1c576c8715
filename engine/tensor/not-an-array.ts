// JavaScript answers `X[0]` with undefined and `X * 2` with NaN. Tensors and models answer with an error instead.
import { PolyadError } from '../support/errors';

interface Shaped {
  readonly shape: readonly number[];
}

/** What brackets make of a number, a slice in quotes, a list, or an index that went wrong. No member has such a name. */
const INDEX = /^[-\d.:]|,|^(NaN|Infinity|undefined|null|true|false|)$/;

/** The calls that read what brackets were meant to. A negative index counts from the end, as in Python. */
function callsFor({ shape }: Shaped, key: string): string {
  if (shape.length > 6) return 'Use at([i, j, …]) for one entry, or select([i, null, …]) for a part';
  const given = key.split(',').map((text) => (/^-?\d+$/.test(text) ? Number(text) : undefined));
  const index = shape.map((size, mode) =>
    given[mode] === undefined || given[mode] < -size || given[mode] >= size ? undefined : (given[mode] + size) % size,
  );
  const entry = index.map((i) => i ?? 0);
  const part =
    shape.length === 1
      ? [`[${entry[0]}]`]
      : index.map((i, mode) => (mode === shape.length - 1 && !index.includes(undefined) ? 'null' : (i ?? 'null')));
  return `Use at([${entry.join(', ')}]) for one entry, or select([${part.join(', ')}]) for a part`;
}

/**
 * Makes a class refuse brackets and arithmetic. Its prototype comes to inherit from a proxy, which only a name that the
 * object lacks ever reaches. `toTensor` is the code that leads from such an object to a tensor.
 */
export function refuseArraySyntax(prototype: Shaped, noun: string, toTensor = ''): void {
  const isIndex = (key: string | symbol, receiver: Partial<Shaped>): key is string =>
    typeof key === 'string' && INDEX.test(key) && Object.hasOwn(receiver, 'shape');
  const last = new Proxy(
    {},
    {
      get(target, key, receiver) {
        if (!isIndex(key, receiver)) return Reflect.get(target, key, receiver);
        throw new PolyadError(
          `brackets cannot read a ${noun} (${receiver}). ${callsFor(receiver, key)}; ${toTensor}${receiver.kind === 'dense' || toTensor ? '' : 'toDense().'}toArray() gives nested arrays`,
        );
      },
      set(target, key, value, receiver) {
        if (!isIndex(key, receiver)) return Reflect.set(target, key, value, receiver);
        throw new PolyadError(
          `brackets cannot change a ${noun} (${receiver}). ${toTensor}map((value, labels, index) => …) makes a changed tensor, and at and select read one`,
        );
      },
    },
  );
  Object.setPrototypeOf(prototype, last);
  Object.defineProperty(prototype, Symbol.toPrimitive, {
    value(this: Shaped, hint: string): string {
      if (hint !== 'number') return this.toString();
      throw new PolyadError(
        `a ${noun} (${this.toString()}) is not a number. Use at for one entry, or ${toTensor}map((value) => …) to compute with every entry`,
      );
    },
  });
}
