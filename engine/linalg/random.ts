import { type Matrix, zeros } from './matrix';

export function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
  word = Math.imul(word ^ (word >>> 15), 0x735a2d97);
  return word ^ (word >>> 15);
}

function fraction(high: number, low: number): number {
  return ((high >>> 5) * 67108864 + (low >>> 6)) / 9007199254740992;
}

/** Number j of the uniform stream that a key of two words names. Any thread can compute any of them. */
export function keyedUniform(key: Int32Array, j: number): number {
  const mixed = scramble(j ^ key[0]);
  return fraction(scramble(mixed + key[1]), scramble(mixed ^ ~key[1]));
}

/** A seeded stream (xoshiro128**). Each purpose has a stream of its own, so that one's draws never shift another's. */
export class Random {
  private readonly state = new Int32Array(4);

  constructor(seed: number, purpose = '') {
    const text = `${seed}/${purpose}`;
    for (let word = 0; word < 4; word++) {
      let hash = Math.imul(word + 1, 0x9e3779b9);
      for (let i = 0; i < text.length; i++) hash = scramble(hash + text.charCodeAt(i));
      this.state[word] = hash;
    }
  }

  /** 32 random bits, as a signed integer. */
  bits(): number {
    const s = this.state;
    const times5 = Math.imul(s[1], 5);
    const shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = (s[3] << 11) | (s[3] >>> 21);
    return Math.imul((times5 << 7) | (times5 >>> 25), 9);
  }

  /** In [0, 1), with 53 random bits. */
  uniform(): number {
    return fraction(this.bits(), this.bits());
  }

  /** For `keyedUniform`. */
  key(): Int32Array {
    return Int32Array.of(this.bits(), this.bits());
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** Uniform, with mean 0 and variance 1: several times cheaper than `normal`, where the shape does not matter. */
  spread(): number {
    return this.bits() * (Math.sqrt(3) / 2 ** 31);
  }

  uniforms(count: number): Float64Array {
    const values = new Float64Array(count);
    for (let i = 0; i < count; i++) values[i] = this.uniform();
    return values;
  }

  /** `count` whole numbers below `bound`. */
  integers(count: number, bound: number): Int32Array {
    const values = new Int32Array(count);
    for (let i = 0; i < count; i++) values[i] = this.uniform() * bound;
    return values;
  }

  spreadMatrix(rows: number, cols: number): Matrix {
    const out = zeros(rows, cols);
    for (let i = 0; i < out.data.length; i++) out.data[i] = this.spread();
    return out;
  }

  normalMatrix(rows: number, cols: number): Matrix {
    const out = zeros(rows, cols);
    for (let i = 0; i < out.data.length; i++) out.data[i] = this.normal();
    return out;
  }
}
