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

  /** What was pushed; not a copy. */
  view(): Values {
    return this.values.subarray(0, this.length) as Values;
  }

  private grow(): void {
    // Several such columns grow together, and sorting them takes as much again.
    requireMemory(8 * this.values.byteLength, 'listing its entries');
    const larger = new this.Type(2 * this.length);
    larger.set(this.values);
    this.values = larger;
  }
}
