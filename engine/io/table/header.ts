// Finding a table's header.
import { PolyadError } from '../../support/errors';
import { tally } from '../../support/tally';
import { pickNames } from '../arrays/patterns';
import { beyondLimit, LIMITS } from '../limits';
import type { TableOptions } from '../options';
import { type Cell, isBlank, type Row, tidy, widthOf } from './cells';

/** The header is looked for in this many rows. */
export const SAMPLE_ROWS = 200;

/** What the option `modes` calls a first column without a name. */
export const ROW_NAMES = 'row';

export const loosely = (name: Cell): string =>
  tidy(name)
    .replace(/^# ?/, '')
    .replace(/[ _-]+/g, ' ')
    .toLowerCase();

export function mostCommon(numbers: number[]): { value: number; count: number } {
  const [[value, count] = [0, 0]] = [...tally(numbers)].sort((a, b) => b[1] - a[1] || b[0] - a[0]);
  return { value, count };
}

export const namesColumns = ({ modes, value }: TableOptions): boolean => (modes ?? value) !== undefined;

/** The first row that holds every column that the options name, or −1. */
export function rowNaming(rows: readonly Row[], options: TableOptions): number {
  const { modes = [], value = [] } = options;
  if (!namesColumns(options)) return -1;
  return rows.findIndex((row) => {
    const names = new Set(row.map(loosely));
    const find = (name: string) => (names.has(loosely(name)) ? name : undefined);
    const keys = modes.filter((name) => loosely(name) !== ROW_NAMES);
    // A pattern as wide as "*" fits any row.
    if (keys.length === 0 && [value].flat().every((name) => name.trim() === '*')) return false;
    return keys.every(find) && pickNames(value, Array.from(row, tidy), find).unknown === undefined;
  });
}

/** R writes a name before each row, and none above them. A decimal comma in every row would look the same. */
function startsWithRowNames(header: Row, body: Row[], delimiter: string | undefined): boolean {
  if (!delimiter || body.length === 0 || !body.every((row) => row.length === header.length + 1)) return false;
  const firsts = body.map((row) => tidy(row[0]));
  const couldBeDecimal = (row: Row) => /^-?\d+,\d+$/.test(row.slice(-2).join(delimiter));
  const areCounted = firsts.every((name, i) => Number(name) === Number(firsts[0]) + i) && body.length > 1;
  return (
    new Set(firsts).size === body.length &&
    body.some((row) => widthOf(row) > widthOf(header)) &&
    (areCounted || !body.every(couldBeDecimal))
  );
}

/** Titles and notes above the header are narrower than the table, or have gaps. */
export function findHeader(
  rows: readonly Row[],
  options: TableOptions,
  delimiter?: string,
): { at: number; names: string[]; hasRowNames?: boolean } {
  const sample = rows.slice(0, SAMPLE_ROWS);
  const width = mostCommon(sample.map(widthOf).filter(Boolean)).value;
  if (width === 0) throw new PolyadError('it holds no table');
  if (width > LIMITS.columns) throw beyondLimit('it exceeds', 'columns', 'columns');
  const filled = (row: Row) => row.filter((cell) => !isBlank(cell)).length;
  const usual = mostCommon(sample.map(filled).filter(Boolean)).value;
  const wide = sample.map((row) => (filled(row) >= Math.min(2, usual) ? row : []));
  const named = rowNaming(wide, options);
  const first = named >= 0 ? named : sample.findIndex(widthOf);
  if (
    startsWithRowNames(sample[first], sample.slice(first + 1).filter(widthOf), delimiter) &&
    (named >= 0 || (width > 2 && !namesColumns(options)))
  )
    return { at: first, names: ['', ...sample[first].map(tidy)], hasRowNames: true };
  const likely = wide.findIndex((row) => widthOf(row) >= width && 2 * filled(row) > usual);
  const at = named >= 0 ? named : likely >= 0 ? likely : sample.findIndex(widthOf);
  return { at, names: Array.from(sample[at].slice(0, Math.max(width, widthOf(sample[at]))), tidy) };
}
