import { requireMemory } from '../../support/memory';

/** A typed array of unknown length. */
export class Growing<Values extends Int32Array | Float64Array> {
  length = 0;
  private values: Values;

  constructor(private readonly Type: new (length: number) => Values) {
    this.values = new Type(256);
  }

  push(value: number): void {
    if (this.length === this.values.length) this.grow();
    this.values[this.length++] = value;
  }

  /** Makes room for `count` more, and returns it to be filled. */
  extend(count: number): Values {
    if (this.length + count > this.values.length) this.grow(this.length + count);
    return this.values.subarray(this.length, (this.length += count)) as Values;
  }

  /** What was pushed; not a copy. */
  view(): Values {
    return this.values.subarray(0, this.length) as Values;
  }

  private grow(least = 0): void {
    // Several such columns grow together, and sorting them takes as much again.
    requireMemory(8 * this.values.byteLength, 'listing its entries');
    const larger = new this.Type(Math.max(2 * this.values.length, least));
    larger.set(this.view());
    this.values = larger;
  }
}
