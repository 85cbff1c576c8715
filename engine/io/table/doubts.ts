// Signs that a table does not mean what it was read as.
import { product } from '../../linalg/matrix';
import { counted, quote } from '../../support/text';
import type { IndexColumns } from '../../tensor/indices';
import type { Label } from '../../tensor/modes';
import { sortAndSum } from '../../tensor/sparse/coordinates';
import { FOR_WIDE, someOf } from './columns';
import { isNumberText } from './numbers';

const PROBES = 10_000;

/** Case, and what stands between the parts of a name, are what people vary by mistake. */
const spellingOf = (label: string) => label.toLowerCase().replace(/(?<=\p{L})[ _–-]+(?=[\p{L}\d])/gu, '');

function twinWarnings(name: string, labels: string[]): string[] {
  const first = new Map<string, string>();
  const pairs = labels.slice(0, 10 * PROBES).flatMap((label) => {
    const twin = first.get(spellingOf(label));
    if (twin === undefined) first.set(spellingOf(label), label);
    return twin === undefined ? [] : `${quote(twin)} and ${quote(label)}`;
  });
  const listed =
    pairs.slice(0, 3).join('; ') + (pairs.length > 3 ? `; and ${counted(pairs.length - 3, 'more pair')}` : '');
  return pairs.length > 0
    ? [`the column ${quote(name)} has labels that are nearly the same, and were kept apart: ${listed}`]
    : [];
}

/** Spreadsheets count days from 1899. The years 2000 to 2040 are suspect in any column, and more under a telling name. */
function serialDateWarnings(name: string, [least, ...others]: number[]): string[] {
  const saysDate = /date|day|time|week|month|datum|fecha|日/i.test(name);
  const [lowest, highest] = saysDate ? [18_264, 73_051] : [36_526, 51_136];
  if (least < lowest || (others.at(-1) ?? least) > highest || /(^|[^a-z])id$|code|zip/i.test(name)) return [];
  const date = new Date(Date.UTC(1899, 11, 30 + Math.floor(least))).toISOString().slice(0, 10);
  return [
    `the column ${quote(name)} was read as numbers, which look like a spreadsheet's serial dates: ${least} would be ${date}; to label it by date, format it as dates and save it again`,
  ];
}

/** Among numbers, such a word has been pointed out already. */
function totalWarnings(name: string, labels: string[]): string[] {
  const isTotal =
    labels.length > 2 && /^(grand )?(totals?|sum|mean|average)$/i.test(labels.at(-1)!) && !isNumberText(labels[0]);
  return isTotal
    ? [
        `the last label in the column ${quote(name)} is ${quote(labels.at(-1))}; if its rows only sum up the others, remove them`,
      ]
    : [];
}

export function labelWarnings(name: string, labels: Label[]): string[] {
  if (labels.length === 0) return [];
  return typeof labels[0] === 'number'
    ? serialDateWarnings(name, [labels[0], labels.at(-1) as number])
    : [twinWarnings, totalWarnings].flatMap((warnings) => warnings(name, labels as string[]));
}

function tellsRowsApart(indices: IndexColumns, shape: number[]): boolean {
  const isDistinct = (count: number) =>
    sortAndSum({ indices: indices.map((column) => column.subarray(0, count)), values: new Float64Array(count) }, shape)
      .values.length === count;
  const rows = indices[0].length;
  return product(shape) >= rows && isDistinct(Math.min(rows, PROBES)) && (rows <= PROBES || isDistinct(rows));
}

/** For modes that were not named: numbers after the keys that tell the rows apart, or fractions that hardly repeat. */
export function measurementWarnings(names: string[], labels: Label[][], indices: IndexColumns): string[] {
  const [rows, shape] = [indices[0].length, labels.map(({ length }) => length)];
  const numeric = labels.flatMap((list, mode) => (typeof list[0] === 'number' && list.length > 1 ? mode : []));
  if (rows < 4 || product(shape) < 2 * rows || numeric.length === 0) return [];
  let keys = 1;
  while (keys <= numeric.at(-1)! && !tellsRowsApart(indices.slice(0, keys), shape.slice(0, keys))) keys++;
  const suspects = numeric.filter(
    (mode) => mode >= keys || (2 * shape[mode] > rows && !labels[mode].every(Number.isInteger)),
  );
  return suspects.length > 0
    ? [
        `${someOf(suspects.map((mode) => names[mode]))} became ${suspects.length > 1 ? 'modes, and look like measurements' : 'a mode, and looks like a measurement'}; ${FOR_WIDE}`,
      ]
    : [];
}
