import { closeSync, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { NumericArray } from '../../../backend/backend';
import { messageOf, PolyadError } from '../../../support/errors';
import { allocate } from '../../../tensor/dtype';
import { decodeInPlace, encodedBytesOf, type StoredArray } from '../../arrays/encoding';

/** Entries no further apart than this share a read, since the disk moves whole pages anyway. */
const SHARED_READ_GAP = 4096;
const LONGEST_SHARED_READ = 2 ** 20;

/** Reads chosen entries of an array in a file. It holds no descriptor between calls, so it needs no closing. */
export class ScatteredReader {
  private readonly path: string;
  private readonly opened: Stats;

  constructor(
    path: string,
    private readonly header: StoredArray,
  ) {
    this.path = resolve(path);
    this.opened = statSync(path);
  }

  /** A reader of entries [first, first + count) in memory order. Its next call reuses the array, so runs cannot share one. */
  stream(): (first: number, count: number) => NumericArray {
    let held: NumericArray | undefined;
    return (first, count) => {
      if (!held || held.length < count) held = allocate(this.header.dtype, count, 'reading from disk');
      const values = held.subarray(0, count);
      this.withFile((file) => this.fill(file, encodedBytesOf(values, this.header), 0, count, first));
      decodeInPlace(values, this.header);
      return values;
    };
  }

  /** One fiber after another: entry t of fiber j is the one at starts[j] + t · stride. */
  fibers(starts: Float64Array, length: number, stride: number): NumericArray {
    const { dtype, itemBytes } = this.header;
    const values = allocate(dtype, starts.length * length, 'reading from disk');
    const bytes = encodedBytesOf(values, this.header);
    this.withFile((file) => {
      if (stride === 1 && length > 1)
        starts.forEach((start, j) => this.fill(file, bytes, j * length * itemBytes, length, start));
      else if (length > 1 && stride * itemBytes <= SHARED_READ_GAP) {
        starts.forEach((start, j) =>
          this.gather(
            file,
            bytes,
            length,
            (t) => start + t * stride,
            (t) => j * length + t,
          ),
        );
      } else {
        const order = Int32Array.from(starts.keys()).sort((a, b) => starts[a] - starts[b]);
        for (let t = 0; t < length; t++)
          this.gather(
            file,
            bytes,
            order.length,
            (k) => starts[order[k]] + t * stride,
            (k) => order[k] * length + t,
          );
      }
    });
    decodeInPlace(values, this.header);
    return values;
  }

  private readonly window = Buffer.allocUnsafeSlow(LONGEST_SHARED_READ);

  /** Copies the entry at offsetOf(k), which ascends, to place placeOf(k) of `bytes`, for each k below `count`. */
  private gather(
    file: number,
    bytes: Buffer,
    count: number,
    offsetOf: (k: number) => number,
    placeOf: (k: number) => number,
  ): void {
    const { itemBytes } = this.header;
    const { window } = this;
    for (let begin = 0, end = 1; begin < count; begin = end++) {
      const first = offsetOf(begin);
      while (
        end < count &&
        (offsetOf(end) - offsetOf(end - 1)) * itemBytes <= SHARED_READ_GAP &&
        (offsetOf(end) - first + 1) * itemBytes <= window.length
      )
        end++;
      this.fill(file, window, 0, offsetOf(end - 1) - first + 1, first);
      for (let k = begin; k < end; k++) {
        for (let b = 0, from = (offsetOf(k) - first) * itemBytes, to = placeOf(k) * itemBytes; b < itemBytes; b++)
          bytes[to + b] = window[from + b];
      }
    }
  }

  private fill(file: number, target: Buffer, at: number, count: number, first: number): void {
    const { itemBytes, dataOffset } = this.header;
    for (let done = 0, wanted = count * itemBytes; done < wanted;) {
      const read = readSync(
        file,
        target,
        at + done,
        Math.min(wanted - done, 2 ** 30),
        dataOffset + first * itemBytes + done,
      );
      if (read === 0) throw new Error('it has become shorter');
      done += read;
    }
  }

  private withFile(work: (file: number) => void): void {
    let file: number | undefined;
    try {
      const { size, mtimeMs } = fstatSync((file = openSync(this.path, 'r')));
      if (size !== this.opened.size || mtimeMs !== this.opened.mtimeMs)
        throw new Error('it has changed since it was opened; load it again');
      work(file);
    } catch (error) {
      throw new PolyadError(`cannot read ${this.path}: ${messageOf(error)}`, { cause: error });
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }
}
