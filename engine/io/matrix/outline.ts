// Where the block of numbers lies among a file's rows, under any preamble and units, and above any footer.
import { range } from '../../linalg/matrix';
import { isMonotonic } from '../arrays/labels';
import { marksOf } from '../arrays/missing-values';
import type { LoadOptions } from '../options';
import { type Cell, isBlank, type Row, saysMissing, tidy, widthOf } from '../table/cells';
import { mostCommon } from '../table/header';
import { isNumberText, looksCensored } from '../table/numbers';
import { labelsOfTexts } from './labels';

/** A row is judged by this many of its cells. */
const PROBED_CELLS = 12;
/** Units and notes may stand between a header and its numbers. */
const MOST_HEADER_ROWS = 10;

type CellKind = 'blank' | 'number' | 'missing' | 'text';

export interface Outline {
  /** The rows of numbers, and the columns [first, end) that they span. */
  body: number[];
  first: number;
  end: number;
  /** Whether the first column holds words. */
  hasTextLabels: boolean;
  /** The rows above that could name the columns, nearest first, each lined up with the body. */
  headers: { at: number; cells: Row }[];
  /** Other rows that are as wide as the block and hold numbers, and those of other blocks. */
  strays: number[];
  rival?: number[];
  /** Whether it has no words but in its first column. */
  isNumeric: boolean;
  /** Whether it is more likely a matrix than a table. */
  isMatrix: boolean;
}

const PLAIN = /^ *-?\d+(\.\d+)?(e[-+]?\d+)? *$/i;

class Rows {
  private readonly marks: string[];
  readonly widths: number[];

  constructor(
    readonly rows: readonly Row[],
    options: LoadOptions,
  ) {
    this.marks = marksOf(options).texts;
    this.widths = rows.map(widthOf);
  }

  kindOf(cell: Cell): CellKind {
    if (typeof cell === 'number' || (typeof cell === 'string' && PLAIN.test(cell))) return 'number';
    if (isBlank(cell)) return 'blank';
    const text = tidy(cell);
    if (isNumberText(text)) return 'number';
    return saysMissing(text) || looksCensored(text) || this.marks.includes(text.toLowerCase()) ? 'missing' : 'text';
  }

  /** It starts with a number, or most cells after its first are numbers or marks for none. */
  isNumbers(at: number): boolean {
    const kinds: CellKind[] = [];
    for (const cell of this.rows[at]) {
      const kind = this.kindOf(cell);
      if (kind === 'number' && kinds.length === 0) return true;
      if (kind !== 'blank' && kinds.push(kind) > PROBED_CELLS) break;
    }
    return 2 * kinds.slice(1).filter((kind) => kind === 'text').length < kinds.length - 1;
  }

  /** Rows of numbers that follow each other. Blank rows do not part them. */
  runs(): number[][] {
    const runs: number[][] = [[]];
    for (const [at, width] of this.widths.entries()) {
      if (width === 0) continue;
      if (this.isNumbers(at)) runs.at(-1)!.push(at);
      else if (runs.at(-1)!.length > 0) runs.push([]);
    }
    return runs.filter(({ length }) => length > 0);
  }

  sizeOf(run: number[]): number {
    return run.reduce((cells, at) => cells + this.widths[at], 0);
  }
}

const startOf = (row: Row) => row.findIndex((cell) => !isBlank(cell));
const filledIn = (row: Row) => row.filter((cell) => !isBlank(cell));

/** Whether the cells could name columns: numbers in order, or whole and distinct. */
function looksLikeAxis(cells: Row): boolean {
  const labels = labelsOfTexts(cells);
  const areNumbers = labels.every((label) => typeof label === 'number');
  return (
    areNumbers && (isMonotonic(labels) || (labels.every(Number.isInteger) && new Set(labels).size === labels.length))
  );
}

/** Takes from the run's ends what is not data: short notes, and rows that do not start as the others do. */
function trim(all: Rows, run: number[], isText: boolean, options: LoadOptions) {
  const { rows, widths } = all;
  const middle = run.slice(run.length >> 2, run.length - (run.length >> 2));
  const first = middle.reduce((least, at) => Math.min(least, startOf(rows[at])), Infinity);
  const [width, length] = [widths, rows.map((row) => row.length)].map(
    (sizes) => mostCommon(middle.map((at) => sizes[at])).value,
  );
  const leadOf = (at: number) => all.kindOf(rows[at][first]);
  const hasTextLabels = 2 * middle.filter((at) => leadOf(at) === 'text').length > middle.length;
  const isApart = (at: number, inner: number) =>
    Math.abs(inner - at) > Math.abs(middle[1] - middle[0] || 1) && widths[at] < width;
  const isNote = (at: number, inner: number) => isApart(at, inner) || (!hasTextLabels && leadOf(at) === 'text');
  const isShort = (at: number) => isText && rows[at].length < Math.min(length, width);
  const isHeader = (at: number) => {
    if (hasTextLabels) return leadOf(at) === 'blank' || leadOf(at) === 'missing';
    const top = rows[at].slice(first + 1, widths[at]);
    if (leadOf(at) !== 'blank' || options.edges === 'none' || options.edges === 'left' || !looksLikeAxis(top))
      return false;
    // A few numbers after a gap may be in order by chance.
    return (
      top.length > 4 ||
      labelsOfTexts(top).every(Number.isInteger) ||
      looksLikeAxis(run.filter((other) => other > at).map((other) => rows[other][first]))
    );
  };
  const isWords = (at: number) => {
    const cells = filledIn(rows[at].slice(first + 1, first + 1 + PROBED_CELLS));
    return (
      cells.length > 0 && new Set(cells).size === cells.length && cells.every((cell) => all.kindOf(cell) === 'text')
    );
  };
  let [from, to] = [0, run.length];
  while (
    from + 1 < to &&
    (isNote(run[from], run[from + 1]) || isShort(run[from]) || isHeader(run[from]) || isWords(run[from]))
  )
    from++;
  while (
    from + 1 < to &&
    (isNote(run[to - 1], run[to - 2]) || (hasTextLabels && isShort(run[to - 1]) && 2 * widths[run[to - 1]] <= width))
  )
    to--;
  const body = run.slice(from, to);
  // A last row of nothing but stray words is part of the data, and must be refused with it.
  const after = run.at(-1)! + 1;
  if (hasTextLabels && to === run.length && width > first + 2 && filledIn(rows[after] ?? []).length === width - first)
    body.push(after);
  return { body, first, hasTextLabels };
}

export function outlineBlock(
  rows: readonly Row[],
  delimiter: string | undefined,
  options: LoadOptions,
): Outline | undefined {
  const all = new Rows(rows, options);
  const runs = all.runs().sort((a, b) => all.sizeOf(b) - all.sizeOf(a));
  if (runs.length === 0) return undefined;
  const { body, first, hasTextLabels } = trim(all, runs[0], delimiter !== undefined, options);
  const bodyEnd = body.reduce((widest, at) => Math.max(widest, all.widths[at]), 0);
  if (bodyEnd - first < 2 && (hasTextLabels || body.length < 2)) return undefined;

  const above = range(0, body[0])
    .filter((at) => all.widths[at] > 0)
    .slice(-MOST_HEADER_ROWS)
    .reverse();
  const headers = above.flatMap((at) => {
    // NumPy starts a header with #, and R leaves out the corner.
    const row = rows[at][0] === '#' && all.widths[at] > bodyEnd ? rows[at].slice(1) : rows[at];
    const isShort = widthOf(row) === bodyEnd - 1 && startOf(row) === first && bodyEnd - first > 2;
    const cells = isShort && filledIn(row).length === bodyEnd - first - 1 ? row.toSpliced(first, 0, '') : row;
    // Spaces cut any sentence into cells.
    if (delimiter?.startsWith(' ') && widthOf(cells) !== bodyEnd) return [];
    return 2 * filledIn(cells).length >= bodyEnd - first && widthOf(cells) >= bodyEnd - 1 ? { at, cells } : [];
  });
  const isWide = (at: number) => all.widths[at] >= bodyEnd - 1 && all.widths[at] > first + 2;
  const inBody = new Set(body);
  const rival = runs
    .slice(1)
    .find(
      (run) =>
        run.filter((at) => isWide(at) && !above.includes(at)).length > 1 ||
        (run.length > 2 && 4 * all.sizeOf(run) > all.sizeOf(body)),
    );
  const axis = headers.find(({ cells }) => looksLikeAxis(cells.slice(first + 1, widthOf(cells))));
  // Columns that are empty throughout still have their labels.
  const end = Math.max(bodyEnd, axis ? widthOf(axis.cells) : 0);
  const repeatsFirst = (at: number) => end - first >= 4 && tidy(rows[at][first]) === tidy(rows[at][first + 2]);
  const areNumbers = (at: number) =>
    rows[at].slice(first + 1, first + 1 + PROBED_CELLS).every((cell) => all.kindOf(cell) !== 'text');
  const isPaired = body.length > 2 && body.every(repeatsFirst) && looksLikeAxis(body.map((at) => rows[at][first]));
  const isNumeric = 2 * body.filter(areNumbers).length > body.length && end - first > 1;
  const isMatrix = isNumeric && (axis !== undefined || isPaired || (headers.length === 0 && !hasTextLabels));
  return {
    body,
    first,
    end,
    hasTextLabels,
    headers,
    strays: runs.flat().filter((at) => isWide(at) && !inBody.has(at)),
    rival,
    isNumeric,
    isMatrix,
  };
}
