import type { NumericArray } from '../../backend/backend';
import type { GapPattern } from '../../backend/batch';
import { product } from '../../linalg/matrix';
import { TEST_COST } from '../../tensor/dense-gaps';
import { type Context, inChunks } from '../../tensor/source';

/** The members that a pattern adds, and those that it takes away. `marks` is 1 at each listed index. */
function membersOf(marks: Buffer): [added: number[], taken: number[]] {
  const [added, taken]: number[][] = [[], []];
  for (let begin = marks.indexOf(1), end = 0; begin >= 0; begin = marks.indexOf(1, end)) {
    for (end = begin; marks[end] === 1;) end++;
    if (end - begin === 1) added.push(begin);
    else {
      added.push(marks.length + end);
      taken.push(marks.length + begin);
    }
  }
  return [added, taken];
}

/** Of an array in C order. The fibers run along its longest mode, so that they are few. */
export async function gapPatternOf(
  context: Context,
  values: NumericArray,
  shape: readonly number[],
  listsObserved: boolean,
): Promise<GapPattern> {
  const mode = shape.lastIndexOf(Math.max(...shape));
  const [length, stride] = [shape[mode], product(shape.slice(mode + 1))];
  const [fibers, starts, members]: number[][] = [[], [0], []];
  const [patterns, marks] = [new Map<string, number>(), Buffer.alloc(length)];

  function patternAt(start: number): number | undefined {
    for (let i = 0; i < length; i++) marks[i] = Number(Number.isNaN(values[start + i * stride]) !== listsObserved);
    if (!marks.includes(1)) return undefined;
    const key = marks.toString('latin1');
    if (!patterns.has(key)) {
      patterns.set(key, patterns.size);
      for (const side of membersOf(marks)) {
        for (const member of side) members.push(member);
        starts.push(members.length);
      }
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
  const whole = (list: number[]) => Int32Array.from(list);
  return { mode, listsObserved, fibers: whole(fibers), starts: whole(starts), members: whole(members) };
}
