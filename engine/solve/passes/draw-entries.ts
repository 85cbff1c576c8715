// A chunk's share of a sample of the observed entries.
import { Random } from '../../linalg/random';
import { type Chunk, type Stream, stridesIn } from '../../tensor/stream';
import type { Drawing } from './pass';

/** For each entry that was drawn, its index and then its value. The draws depend on nothing but the chunk. */
export function drawEntries(stream: Stream, chunk: Chunk, { chances }: Drawing): Float64Array {
  const { id, starts, counts, values } = chunk;
  const [random, strides] = [new Random(id, 'observed entries'), stridesIn(stream, chunk)];
  const highest = chances.reduce(
    (most, own, mode) => own.subarray(starts[mode], starts[mode] + counts[mode]).reduce((a, b) => Math.max(a, b), most),
    0,
  );
  if (highest === 0) return new Float64Array();
  // Only entries that would be drawn at the highest chance are looked at.
  const step = () => (highest >= 1 ? 1 : 1 + Math.floor(Math.log(1 - random.uniform()) / Math.log1p(-highest)));
  const [drawn, index] = [[] as number[], [...starts]];
  for (let at = step() - 1; at < values.length; at += step()) {
    if (Number.isNaN(values[at])) continue;
    let chance = 0;
    for (let mode = 0; mode < index.length; mode++) {
      index[mode] = starts[mode] + (Math.floor(at / strides[mode]) % counts[mode]);
      chance = Math.max(chance, chances[mode][index[mode]]);
    }
    if (random.uniform() * highest < chance) drawn.push(...index, values[at]);
  }
  return Float64Array.from(drawn);
}
