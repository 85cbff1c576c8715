// What a table's first rows tell of its columns.
import { range } from '../../linalg/matrix';
import { marksOf } from '../arrays/missing-values';
import type { ColumnDescription, FileDescription } from '../description';
import type { TableOptions } from '../options';
import { type Row, saysMissing, type Table, tidy, unmerged, widthOf } from './cells';
import { kindOf } from './mode-column';
import { isNumberText, looksCensored } from './numbers';

const MOST_KEY_COLUMNS = 12;
/** With fewer columns of numbers than this beside its keys, a table is more likely long. */
const FEWEST_MEASUREMENTS = 3;

async function bodyOf({ names, sample }: Table): Promise<Row[]> {
  // A note under the table stands alone in the first column.
  return (await sample()).filter((row) => names.length === 1 || widthOf(row) > 1).map((row) => row.map(unmerged));
}

/** A stray word does not make a column of numbers one of text, or it would be left out unnoticed. */
function numericIn(body: Row[], names: string[], options: TableOptions): number[] {
  const { texts: marks } = marksOf(options);
  return range(0, names.length).filter((column) => {
    const texts = body
      .map((row) => tidy(row[column]))
      .filter((text) => !saysMissing(text) && !marks.includes(text.toLowerCase()));
    return (
      names[column] !== '' &&
      2 * texts.filter((text) => isNumberText(text) || looksCensored(text)).length >= texts.length
    );
  });
}

export async function numericColumns(table: Table, options: TableOptions): Promise<number[]> {
  return numericIn(await bodyOf(table), table.names, options);
}

/** The fewest of the first columns that tell the rows apart, if many columns of numbers follow them. */
function wideModes(body: Row[], names: string[], options: TableOptions): string[] | undefined {
  const distinct = (columns: number[]) =>
    new Set(body.map((row) => JSON.stringify(columns.map((column) => tidy(row[column]))))).size;
  const named = range(0, names.length).filter((column) => names[column]);
  const count = range(1, Math.min(named.length, MOST_KEY_COLUMNS) + 1).find(
    (length) => distinct(named.slice(0, length)) === body.length,
  );
  if (
    count === undefined ||
    numericIn(body, names, options).filter((column) => column > named[count - 1]).length < FEWEST_MEASUREMENTS
  )
    return undefined;
  let keys = named.slice(0, count);
  for (const column of keys.toReversed()) {
    const others = keys.filter((key) => key !== column);
    // One that does not change in these rows may in later ones.
    if (others.length > 0 && distinct([column]) > 1 && distinct(others) === body.length) keys = others;
  }
  return keys.map((column) => names[column]);
}

export async function describeTable(table: Table, options: TableOptions): Promise<Partial<FileDescription>> {
  const [{ names }, body] = [table, await bodyOf(table)];
  const columns = names.flatMap((name, column): ColumnDescription[] =>
    name ? [{ name, kind: kindOf(body.map((row) => row[column])) }] : [],
  );
  const modes = wideModes(body, names, options);
  return { columns, ...(modes && { wideModes: modes }) };
}
