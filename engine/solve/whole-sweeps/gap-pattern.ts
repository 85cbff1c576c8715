import type { NumericArray } from '../../backend/backend';
import type { GapPattern } from '../../backend/batch';
import { product } from '../../linalg/matrix';
import { type Context, inChunks } from '../../tensor/source';

/** Testing an entry in JavaScript, in multiplications of the fastest backend. */
const TEST_COST = 256;

/** Of an array in C order. The fibers run along its longest mode, so that they are few. */
export async function gapPatternOf(
  context: Context,
  values: NumericArray,
  shape: readonly number[],
  listsObserved: boolean,
): Promise<GapPattern> {
  const mode = shape.lastIndexOf(Math.max(...shape));
  const [length, stride] = [shape[mode], product(shape.slice(mode + 1))];
  const [fibers, starts, members, isInverted]: number[][] = [[], [0], [], []];
  const [patterns, marks] = [new Map<string, number>(), Buffer.alloc(length)];

  function patternAt(start: number): number | undefined {
    let listed = 0;
    for (let i = 0; i < length; i++) listed += marks[i] = +(Number.isNaN(values[start + i * stride]) !== listsObserved);
    if (listed === 0) return undefined;
    const key = marks.toString('latin1');
    if (!patterns.has(key)) {
      const inverted = Number(2 * listed > length);
      for (let i = 0; i < length; i++) if (marks[i] !== inverted) members.push(i);
      starts.push(members.length);
      patterns.set(key, isInverted.push(inverted) - 1);
    }
    return patterns.get(key);
  }

  const index = shape.map(() => 0);
  await inChunks(context, values.length / length, TEST_COST * length, (first, count) => {
    for (let fiber = first; fiber < first + count; fiber++) {
      const start = Math.floor(fiber / stride) * stride * length + (fiber % stride);
      const pattern = patternAt(start);
      if (pattern === undefined) continue;
      for (let at = shape.length - 1, rest = start; at >= 0; rest = Math.floor(rest / shape[at--]))
        index[at] = at === mode ? pattern : rest % shape[at];
      fibers.push(...index);
    }
  });
  return {
    ...{ mode, listsObserved, fibers: Int32Array.from(fibers), starts: Int32Array.from(starts) },
    ...{ members: Int32Array.from(members), isInverted: Uint8Array.from(isInverted) },
  };
}
