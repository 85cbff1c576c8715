// Chooses the entries at which an interpolation is most likely wrong. For a function with a jump or a kink it is exact
// nearly everywhere, so a uniform sample rarely finds its error.
import { range, sum } from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import type { IndexColumns } from '../../tensor/indices';
import { type ModelAt, sharpestBends } from './bends';
import type { Pivots, Point } from './interpolation';

/** The shares of the points that lie across carries and at kinks. The rest lie next to the pivots. */
const SHARES = { carries: 1 / 6, bends: 1 / 3 };
/** In a quantised tensor, modes are digits of coordinates. Up to this many coordinates may be interleaved. */
const MOST_INTERLEAVED = 4;
/** Of this many random steps, the one whose carry changes the most digits is taken. */
const CARRIES_TRIED = 8;
/** A longer mode is treated as a whole coordinate, not as a digit. */
const LONGEST_DIGIT = 16;

/** A partial index: the point's indices up to `mode` if `isHead`, and otherwise from `mode` on. */
interface Branch {
  point: Point;
  mode: number;
  isHead: boolean;
}

const spliced = ({ point, mode, isHead }: Branch, rest: Point): Point =>
  point.map((i, other) => ((isHead ? other <= mode : other >= mode) ? i : rest[other]));

export class TestPoints {
  constructor(
    private readonly shape: readonly number[],
    private readonly random: Random,
  ) {}

  private below(bound: number): number {
    return Math.floor(this.random.uniform() * bound);
  }

  private oneOf<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  private anywhere(): number[] {
    return this.shape.map((length) => this.below(length));
  }

  /** A corner of the domain, assuming that the modes interleave the digits of `ends.length` coordinates. */
  private corner(ends = range(0, 2 + this.below(MOST_INTERLEAVED - 1)).map(() => this.below(2))): Point {
    return this.shape.map((length, mode) => ends[mode % ends.length] * (length - 1));
  }

  private corners(): Point[] {
    return [[0], [1], [0, 1], [1, 0]].map((ends) => this.corner(ends));
  }

  /**
   * The rows and columns that pivoting did not choose: a pivot's head or tail, extended by one index. If there are more
   * than about `most`, a random subset.
   */
  private branches({ heads, tails }: Pivots, most: number): Branch[] {
    const { shape } = this;
    const stems = shape.flatMap((_, mode) =>
      [heads, tails].flatMap((side) => {
        const isHead = side === heads;
        const keyOf = (point: Point) => String(isHead ? point.slice(0, mode + 1) : point.slice(mode));
        const taken = new Set(side[isHead ? mode : mode - 1]?.map(keyOf));
        const isNew = (point: Point) => !taken.has(keyOf(point));
        return (side[isHead ? mode - 1 : mode] ?? [this.anywhere()]).map((point) => ({ point, mode, isHead, isNew }));
      }),
    );
    const share = Math.min(1, (2 * most) / sum(stems.map(({ mode }) => shape[mode])));
    const all = stems.flatMap(({ point, mode, isHead, isNew }) =>
      range(0, Math.floor(share * shape[mode] + this.random.uniform()))
        .map((i) => point.with(mode, share < 1 ? this.below(shape[mode]) : i))
        .filter(isNew)
        .map((branch) => ({ point: branch, mode, isHead, order: this.random.uniform() })),
    );
    return all.sort((a, b) => a.order - b.order);
  }

  /**
   * The train treats each branch as a linear combination of pivots, and is exact if that holds for all the other
   * indices. So each branch is completed with two opposite corners, which lie on either side of any monotone jump, and
   * then with other points. This tests the finest scale as densely as the coarsest.
   */
  private besidePivots(pivots: Pivots, count: number): Point[] {
    const branches = this.branches(pivots, count);
    const [low, high] = this.corners();
    const nearPivot = ({ mode, isHead }: Branch) => {
      const next = isHead ? mode + 1 : mode - 1;
      const beyond = isHead ? pivots.tails[next] : pivots.heads[next - 1];
      return beyond ? this.oneOf(beyond).with(next, this.below(this.shape[next])) : this.anywhere();
    };
    const others = [() => this.anywhere(), nearPivot, () => this.corner()];
    const ways = [() => low, () => high, ...others];
    return range(0, count).map((j) => {
      if (branches.length === 0) return this.anywhere();
      const [branch, round] = [branches[j % branches.length], Math.floor(j / branches.length)];
      const way = count < 2 * branches.length ? this.oneOf(ways) : (ways[round] ?? this.oneOf(others));
      return spliced(branch, way(branch));
    });
  }

  /** Adds or subtracts 1 at a random digit of a coordinate. Undefined if that causes no carry. */
  private carried(point: Point): { point: Point; digits: number } | undefined {
    const { shape } = this;
    const stride = (1 + this.below(MOST_INTERLEAVED)) * this.oneOf([1, -1]);
    let mode = this.below(shape.length);
    const isUp = point[mode] > 0;
    const overflows = (at: number) => at in shape && point[at] === (isUp ? shape[at] - 1 : 0);
    if (this.below(2)) while (overflows(mode) && overflows(mode - stride)) mode -= stride;
    const moved = [...point];
    let digits = 0;
    for (; overflows(mode); mode += stride, digits++) moved[mode] = shape[mode] - 1 - point[mode];
    if (digits === 0 || !(mode in shape)) return undefined;
    return { point: moved.with(mode, point[mode] + (isUp ? 1 : -1)), digits };
  }

  /** If modes are digits, 0111 is next to 1000 in the function's domain, although no fiber joins them. */
  private acrossCarries(starts: readonly Point[], count: number): Point[] {
    return range(0, starts.length > 0 ? count : 0).flatMap(() => {
      const start = this.oneOf(starts);
      const moves = range(0, CARRIES_TRIED).flatMap(() => this.carried(start) ?? []);
      return moves.length > 0 ? [moves.reduce((best, move) => (move.digits > best.digits ? move : best)).point] : [];
    });
  }

  /** The modes of a line beyond a branch: one coordinate's digits, the most significant first, or one long mode. */
  private lineFrom({ mode, isHead }: Branch, stride: number): number[] {
    const { shape } = this;
    const single = this.below(shape.length);
    if (shape[single] > LONGEST_DIGIT || (shape[single] > 2 && this.below(2))) return [single];
    const digits = [];
    const step = isHead ? stride : -stride;
    for (let at = mode + step, size = 1; at in shape && (size *= shape[at]) < 2 ** 50; at += step) digits.push(at);
    return digits;
  }

  /** Points on both sides of the model's jumps and kinks, where a misplaced one shows. */
  private atBends(modelAt: ModelAt, pivots: Pivots, count: number): Point[] {
    const branches = this.branches(pivots, count);
    const lines = range(0, branches.length > 0 ? Math.ceil(count / 2) : 0).map((j) => {
      const branch = branches[j % branches.length];
      const stride = 1 + (Math.floor(j / branches.length) % MOST_INTERLEAVED);
      return { point: spliced(branch, this.anywhere()), modes: this.lineFrom(branch, stride) };
    });
    return sharpestBends(this.shape, modelAt, lines).slice(0, count);
  }

  /** `count` entries of all kinds. `heavy` are points at which the function is large. */
  mixed(modelAt: ModelAt, pivots: Pivots, heavy: readonly Point[], count: number): IndexColumns {
    const points = [
      ...this.corners(),
      ...this.acrossCarries(heavy, Math.floor(SHARES.carries * count)),
      ...this.atBends(modelAt, pivots, Math.floor(SHARES.bends * count)),
    ];
    const all = points.concat(this.besidePivots(pivots, Math.max(0, count - points.length)));
    return this.shape.map((_, mode) => new Int32Array(count).map((_, j) => all[j][mode]));
  }
}
