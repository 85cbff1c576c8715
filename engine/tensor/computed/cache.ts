// The entries that a function has given, in a hash table of typed arrays: a Map of texts takes ten times as long.

/** About 60 MB, and far more calls than a costly function will ever get. */
const MOST_ENTRIES = 2 ** 21;
/** Once it is full, looking an entry up has to succeed this often to be worth its time. */
const WORTHWHILE_HITS = 1 / 4;

function grown<Typed extends Float64Array | Int32Array>(array: Typed): Typed {
  const larger = new (array.constructor as new (length: number) => Typed)(2 * array.length);
  larger.set(array);
  return larger;
}

export class EntryCache {
  /** By id. NaN until the entry is known. */
  values = new Float64Array(2 ** 12);
  size = 0;
  private hits = 0;
  private hashes = new Int32Array(this.values.length);
  private table = new Int32Array(2 * this.values.length).fill(-1);
  /** An index is packed into as few whole numbers as can hold it exactly. Each ends before one of these modes. */
  private readonly wordEnds: number[] = [];
  private readonly key: Float64Array;
  private keys: Float64Array;

  constructor(private readonly shape: readonly number[]) {
    let room = 2 ** 53;
    shape.forEach((length, mode) => {
      if (room < length) [room] = [2 ** 53, this.wordEnds.push(mode)];
      room /= length;
    });
    this.key = new Float64Array(this.wordEnds.push(shape.length));
    this.keys = new Float64Array(this.key.length * this.values.length);
  }

  /** The entry's id, which is a new one unless it has been asked for before; or −1 if there is no room for it. */
  idOf(index: readonly number[]): number {
    const { key, shape, wordEnds, table, hashes, keys } = this;
    const isFull = this.size * key.length >= MOST_ENTRIES;
    if (isFull && this.hits < WORTHWHILE_HITS * this.size) return -1;
    let hash = 0;
    for (let word = 0, mode = 0; word < key.length; word++) {
      let packed = 0;
      for (; mode < wordEnds[word]; mode++) {
        packed = packed * shape[mode] + index[mode];
        hash = Math.imul(hash ^ (hash >>> 15) ^ index[mode], 0x9e3779b1);
      }
      key[word] = packed;
    }
    hash ^= hash >>> 15;
    let slot = hash & (table.length - 1);
    for (let id; (id = table[slot]) >= 0; slot = (slot + 1) & (table.length - 1)) {
      let word = 0;
      if (hashes[id] === hash) while (word < key.length && keys[id * key.length + word] === key[word]) word++;
      if (word === key.length) return (this.hits++, id);
    }
    if (isFull) return -1;
    const id = (table[slot] = this.size++);
    for (let word = 0; word < key.length; word++) keys[id * key.length + word] = key[word];
    hashes[id] = hash;
    this.values[id] = NaN;
    if (this.size === hashes.length) this.grow();
    return id;
  }

  private grow(): void {
    [this.values, this.hashes, this.keys] = [grown(this.values), grown(this.hashes), grown(this.keys)];
    const table = (this.table = new Int32Array(2 * this.table.length).fill(-1));
    for (let id = 0; id < this.size; id++) {
      let slot = this.hashes[id] & (table.length - 1);
      while (table[slot] >= 0) slot = (slot + 1) & (table.length - 1);
      table[slot] = id;
    }
  }
}
