// Locates a model's jumps and kinks along a line by bisection, without calling the function.
import { product, range } from '../../linalg/matrix';
import type { IndexColumns } from '../../tensor/indices';
import type { Point } from './interpolation';

export type ModelAt = (indices: IndexColumns) => Float64Array;

/** A line through `point`, along the coordinate whose digits are `modes`, the most significant first. */
interface Line {
  point: Point;
  modes: number[];
}

interface Stop {
  position: number;
  value: number;
}

/** A deviation from the chord below this share of the values is rounding error or smooth curvature. */
const STRAIGHT = 1e-9;

function pointAt(shape: readonly number[], { point, modes }: Line, position: number): Point {
  const moved = [...point];
  for (let digit = modes.length - 1; digit >= 0; digit--) {
    const length = shape[modes[digit]];
    moved[modes[digit]] = position % length;
    position = Math.floor(position / length);
  }
  return moved;
}

/** The distance of the middle point from the chord through the other two. */
function bendOf([a, b, c]: Stop[]): number {
  const chord = a.value + ((c.value - a.value) * (b.position - a.position)) / (c.position - a.position);
  const bend = Math.abs(b.value - chord);
  return bend > STRAIGHT * Math.max(Math.abs(a.value), Math.abs(c.value)) ? bend : 0;
}

/** For each line that is not straight, the three neighbours at its sharpest bend. */
export function sharpestBends(shape: readonly number[], modelAt: ModelAt, lines: Line[]): Point[] {
  function stopsAt(on: Line[], positions: number[][]): Stop[][] {
    const points = on.flatMap((line, j) => positions[j].map((position) => pointAt(shape, line, position)));
    const indices = shape.map((_, mode) => Int32Array.from(points, (point) => point[mode]));
    const values = points.length > 0 ? modelAt(indices) : [];
    let next = 0;
    return positions.map((own) => own.map((position) => ({ position, value: values[next++] })));
  }
  const lasts = lines.map(({ modes }) => product(modes.map((mode) => shape[mode])) - 1);
  const ends = lasts.map((last) => [0, Math.floor(last / 2), last]);
  const brackets = stopsAt(lines, ends);
  const isWide = (j: number) => brackets[j][2].position - brackets[j][0].position > 2;
  for (let open = range(0, lines.length).filter(isWide); open.length > 0;) {
    const quarters = stopsAt(
      open.map((j) => lines[j]),
      open.map((j) => {
        const [low, middle, high] = brackets[j].map(({ position }) => position);
        return [Math.floor((low + middle) / 2), Math.ceil((middle + high) / 2)];
      }),
    );
    open.forEach((j, at) => {
      const [[low, middle, high], [left, right]] = [brackets[j], quarters[at]];
      const halves = [[low, left, middle], [left, middle, right], [middle, right, high]]; // prettier-ignore
      brackets[j] = halves.reduce((best, half) => (bendOf(half) > bendOf(best) ? half : best));
    });
    open = open.filter((j) => isWide(j) && bendOf(brackets[j]) > 0);
  }
  return brackets.flatMap((bracket, j) =>
    bendOf(bracket) > 0 ? bracket.map(({ position }) => pointAt(shape, lines[j], position)) : [],
  );
}
