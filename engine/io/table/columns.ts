// Which of a table's columns are its modes, and which its values.
import { range } from '../../linalg/matrix';
import { OptionError, PolyadError } from '../../support/errors';
import { counted, listChoices, quote } from '../../support/text';
import { MOST_MODES } from '../../tensor/indices';
import { pickNames } from '../arrays/patterns';
import { type TableOptions, theOption } from '../options';
import { type Table, tidy } from './cells';
import { numericColumns } from './describe';
import { loosely, namesColumns, ROW_NAMES } from './header';

export interface Columns {
  /** The table's own, with one for its row names if those are a mode. */
  names: string[];
  modes: number[];
  values: number[];
  /** Whether the columns of values are a mode. */
  isWide: boolean;
  /** The named columns that are neither. */
  others: number[];
}

export const FOR_WIDE = `to take several columns as one more mode, name the keys with ${theOption('modes')} and give ${theOption('value')} a list, a pattern or "*"`;

export const someOf = (names: string[]): string =>
  listChoices(names.slice(0, 8)) + (names.length > 8 ? `, and ${names.length - 8} more` : '');

function findColumn(names: string[], name: string): number | undefined {
  const where = (same: (other: string) => boolean) => names.flatMap((other, column) => (same(other) ? [column] : []));
  const exact = where((other) => other === tidy(name));
  const found = exact.length > 0 ? exact : where((other) => loosely(other) === loosely(name));
  if (found.length > 1) throw new PolyadError(`the table has ${found.length} columns named ${quote(name)}; rename one`);
  return found[0];
}

function noSuchColumn(names: string[], name: string, option: 'modes' | 'value'): PolyadError {
  return new PolyadError(
    `the table has no column ${quote(name)}, which ${theOption(option)} names; it has ${listChoices(names.filter(Boolean))}`,
  );
}

async function chooseValues(
  table: Table,
  modes: number[],
  options: TableOptions,
): Promise<Pick<Columns, 'values' | 'isWide'>> {
  const { names } = table;
  const { value } = options;
  if (value === undefined) return { values: [], isWide: false };
  const free = range(0, names.length).filter((column) => names[column] && !modes.includes(column));
  const isEveryNumber = String(value).trim() === '*';
  const candidates = isEveryNumber
    ? (await numericColumns(table, options)).filter((column) => !modes.includes(column))
    : free;
  const picked = pickNames(
    value,
    candidates.map((column) => names[column]),
    (name) => names[findColumn(names, name) ?? -1],
  );
  if (isEveryNumber && picked.unknown) throw new PolyadError('the table has no column of numbers besides its modes');
  if (picked.unknown !== undefined) throw noSuchColumn(names, picked.unknown, 'value');
  const columnOf = new Map(names.map((name, column) => [name, column]));
  const values = picked.names.map((name) =>
    names.indexOf(name) === columnOf.get(name) ? columnOf.get(name)! : findColumn(names, name)!,
  );
  return { values, isWide: picked.several };
}

export async function chooseColumns(table: Table, options: TableOptions): Promise<Columns> {
  const names = [...table.names];
  if (!namesColumns(options)) {
    const matrix = table.mayBeMatrix
      ? `. If it is one matrix, say where its labels are with ${theOption('edges')}`
      : '';
    throw new PolyadError(
      `choose the table's columns with ${theOption('modes')} and, unless rows are to be counted, ${theOption('value')}; it has ${listChoices(names.filter(Boolean))}${matrix}`,
    );
  }
  const hasRowNames = names[0] === '';
  const given = options.modes?.map((name) => {
    const column = findColumn(names, name) ?? (hasRowNames && loosely(name) === ROW_NAMES ? 0 : undefined);
    if (column === undefined) throw noSuchColumn(names, name, 'modes');
    return column;
  });
  const { values, isWide } = await chooseValues(table, given ?? [], options);
  const taken = new Set([...values, ...(given ?? [])]);
  const rest = range(0, names.length).filter((column) => names[column] && !taken.has(column));
  const modes = given ?? (rest.length === 0 && isWide && hasRowNames ? [0] : rest);
  if (hasRowNames && modes.includes(0)) names[0] = ROW_NAMES;
  const twice = modes.find((column, mode) => values.includes(column) || modes.indexOf(column) !== mode);
  if (twice !== undefined)
    throw new OptionError(
      'modes',
      `names ${quote(names[twice])}, which is ${values.includes(twice) ? 'the value' : 'a mode already'}`,
    );
  if (modes.length === 0)
    throw new PolyadError(
      `the table has no column besides the ${isWide ? `${counted(values.length, 'column')} of values; name its keys with ${theOption('modes')}` : 'value'}`,
    );
  if (modes.length + Number(isWide) > MOST_MODES)
    throw new PolyadError(`its ${modes.length + Number(isWide)} modes exceed the limit of ${MOST_MODES}; ${FOR_WIDE}`);
  if (values.length === 0 && options.repeats === 'mean')
    throw new OptionError('repeats', 'cannot average without a value');
  return { names, modes, values, isWide, others: given ? rest : [] };
}
