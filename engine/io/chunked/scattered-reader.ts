import type { NumericArray } from '../../backend/backend';
import { allocate } from '../../tensor/dtype';
import { decodeInPlace, encodedBytesOf } from '../arrays/encoding';
import { type ReadAt, withOpenFile } from '../bytes/stamped';
import type { ReadLog, Runs } from './recipe';

/** Entries no further apart than this share a read, since the disk moves whole pages anyway. */
const SHARED_READ_GAP = 4096;
const LONGEST_SHARED_READ = 2 ** 20;

/** Reads chosen entries of an array that lies in one run. */
export class ScatteredReader {
  private window?: Buffer;

  constructor(private readonly runs: Runs) {}

  /** One fiber after another: entry t of fiber j is the one at starts[j] + t · stride. */
  fibers(starts: Float64Array, length: number, stride: number, log: ReadLog): NumericArray {
    const { encoding } = this.runs;
    const { dtype, itemBytes } = encoding;
    const values = allocate(dtype, starts.length * length, 'reading from disk');
    const bytes = encodedBytesOf(values, encoding);
    withOpenFile(this.runs.file, log, (file) => {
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
    decodeInPlace(values, encoding);
    return values;
  }

  /** Copies the entry at offsetOf(k), which ascends, to place placeOf(k) of `bytes`, for each k below `count`. */
  private gather(
    file: ReadAt,
    bytes: Buffer,
    count: number,
    offsetOf: (k: number) => number,
    placeOf: (k: number) => number,
  ): void {
    const { itemBytes } = this.runs.encoding;
    const window = (this.window ??= Buffer.allocUnsafeSlow(LONGEST_SHARED_READ));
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

  private fill(file: ReadAt, target: Buffer, at: number, count: number, first: number): void {
    const {
      encoding: { itemBytes },
      dataOffset,
    } = this.runs;
    file(target.subarray(at, at + count * itemBytes), dataOffset + first * itemBytes);
  }
}
