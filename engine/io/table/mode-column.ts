// A column that becomes a mode: its distinct cells, their labels and their order.
import { types } from 'node:util';
import { PolyadError } from '../../support/errors';
import { quote } from '../../support/text';
import type { Label } from '../../tensor/modes';
import type { ColumnDescription } from '../description';
import { Growing } from '../arrays/growing';
import { beyondLimit, LIMITS } from '../limits';
import type { TableOptions } from '../options';
import { type Cell, type ColumnPiece, saysMissing, tidy } from './cells';
import { isDateText, readDates } from './dates';
import { isNumberText, NumberColumn, type NumberStyle } from './numbers';

/** Digits that a number would lose: a postcode's leading zero, or the end of a long identifier. */
const CODE = /^(0\d{2,}|\d{16,})$/;
const DAY = 86_400_000;

function keyOf(cell: Cell): Label {
  if (typeof cell === 'string') return cell;
  if (typeof cell === 'number') return Number.isFinite(cell) ? cell : Number.isNaN(cell) ? '' : String(cell);
  if (typeof cell === 'bigint' && Math.abs(Number(cell)) < 1e15) return Number(cell);
  if (types.isDate(cell)) return Number.isNaN(cell.getTime()) ? '' : cell.toISOString();
  return String(cell ?? '');
}

function kindOfKeys(keys: readonly Label[]): ColumnDescription['kind'] {
  if (keys.length === 0) return 'text';
  if (keys.every((key) => typeof key === 'number' || (isNumberText(key) && !/[\p{Sc}%(]|inf|-$/iu.test(key))))
    return 'number';
  return keys.every((key) => typeof key === 'string' && isDateText(key)) ? 'date' : 'text';
}

const tidyKey = (key: Label) => (typeof key === 'number' ? key : tidy(key));
const isPresent = (key: Label) => typeof key === 'number' || !saysMissing(key);

export function kindOf(cells: readonly Cell[]): ColumnDescription['kind'] {
  const keys = cells.map(keyOf).map(tidyKey).filter(isPresent);
  const kind = kindOfKeys(keys);
  return kind === 'text' && keys.length > 0 && keys.every((key) => isNumberText(String(key))) ? 'number' : kind;
}

/** `new Date(2024, 0, 5)` means that day, wherever the machine stands. */
function localDays(instants: string[]): string[] | undefined {
  const shifted = instants
    .map((text) => new Date(text))
    .map((date) => date.getTime() - 60_000 * date.getTimezoneOffset());
  return shifted.every((time) => time % DAY === 0) ? shifted.map((time) => new Date(time).toISOString()) : undefined;
}

export class ModeColumn {
  /** For each row, which distinct cell it holds. */
  readonly codes = new Growing(Int32Array);
  private readonly known = new Map<Label, number>();
  private readonly firstRows: number[] = [];
  private onlyDateObjects = true;
  private lastKey?: Label;
  private lastCode = 0;

  constructor(
    readonly name: string,
    private readonly style: NumberStyle & Pick<TableOptions, 'dateOrder'>,
  ) {}

  /** Returns the cell's code. */
  add(cell: Cell, row: number): number {
    const key = keyOf(cell);
    // In a sorted table, most keys are those of the row before.
    if (key !== this.lastKey) this.lastCode = this.known.get(key) ?? this.admit(key, cell, row);
    this.lastKey = key;
    this.codes.push(this.lastCode);
    return this.lastCode;
  }

  addPiece({ cells, codes }: ColumnPiece, first: number): void {
    const [own, added] = [new Int32Array(cells.length).fill(-1), this.codes.extend(codes.length)];
    for (let i = 0; i < codes.length; i++) {
      const at = codes[i];
      if (own[at] < 0) own[at] = this.known.get(keyOf(cells[at])) ?? this.admit(keyOf(cells[at]), cells[at], first + i);
      added[i] = own[at];
    }
  }

  private admit(key: Label, cell: Cell, row: number): number {
    const { size } = this.known;
    const where = `the column ${quote(this.name)}`;
    if (size === LIMITS.labels) throw beyondLimit(`${where} exceeds`, 'labels', 'labels');
    if (String(key).length > LIMITS.labelLength)
      throw beyondLimit(`row ${row} has a label in ${where} beyond`, 'labelLength', 'characters');
    if (!types.isDate(cell)) {
      if (typeof cell === 'object')
        throw new PolyadError(`row ${row} has ${quote(cell)} in ${where}, which is not a label`);
      this.onlyDateObjects = false;
    }
    this.known.set(key, size);
    this.firstRows.push(row);
    return size;
  }

  /** The labels of a column of numbers or dates, and their order. */
  private ordered(
    keys: Label[],
    rows: number[],
    warnings: string[],
  ): [Label[], (a: Label, b: Label) => number] | undefined {
    const ascending = (a: Label, b: Label) => (a < b ? -1 : Number(a > b));
    const kind = kindOfKeys(keys);
    if (kind === 'number') {
      if (keys.some((key) => typeof key === 'string' && CODE.test(key)))
        return [keys.map(String), new Intl.Collator('en', { numeric: true }).compare as typeof ascending];
      const numbers = new NumberColumn(
        { ...this.style, missingValue: undefined },
        () => `the column ${quote(this.name)}`,
      );
      keys.forEach((key, i) => numbers.add(key, rows[i], 0));
      const labels = Array.from(numbers.finish(warnings), (number) => number + 0);
      return labels.every(Number.isFinite) ? [labels, ascending] : undefined;
    }
    const texts = keys.map(String);
    if (keys.length === 0 || (kind !== 'date' && !this.style.dateOrder)) return undefined;
    const dates = readDates((this.onlyDateObjects && localDays(texts)) || texts, rows, this.name, this.style.dateOrder);
    return dates && [dates, ascending];
  }

  /** One stray word among numbers or dates leaves the whole mode unordered, which is seldom meant. */
  private warnIfNearlyOrdered(keys: Label[], rows: number[], warnings: string[]): void {
    const sample = keys.slice(0, 10_000);
    const isWord = (key: Label) => kindOfKeys([key]) === 'text';
    if (4 * sample.filter(isWord).length > sample.length || keys.length === 0) return;
    const odd = keys.findIndex(isWord);
    const cause =
      odd >= 0 ? `row ${rows[odd]} has ${quote(keys[odd])}` : 'its numbers or dates are not all of one form';
    warnings.push(`the column ${quote(this.name)} is taken as text, in order of first appearance, since ${cause}`);
  }

  /** The labels in order, and the place of each distinct cell among them: −1 for a cell that holds no key. */
  finish(warnings: string[]): { labels: Label[]; places: Int32Array } {
    const all = Array.from(this.known.keys(), tidyKey);
    const present = all.flatMap((key, code) => (isPresent(key) ? [code] : []));
    const [keys, rows] = [present.map((code) => all[code]), present.map((code) => this.firstRows[code])];
    const [read, compare] = this.ordered(keys, rows, warnings) ?? [];
    if (!read) this.warnIfNearlyOrdered(keys, rows, warnings);
    // Among words, NA is a word too: North America, or Namibia.
    const labelOf = all.map((key): Label | undefined => (read || key === '' ? undefined : String(key)));
    read?.forEach((label, i) => (labelOf[present[i]] = label));
    const labels = [...new Set(labelOf)].filter((label) => label !== undefined);
    if (compare) labels.sort(compare);
    if (read && labels.length < new Set(keys.map(String)).size)
      warnings.push(`the column ${quote(this.name)} spells some labels in several ways, which were merged`);
    const placeOf = new Map<Label | undefined, number>(labels.map((label, place) => [label, place]));
    return { labels, places: Int32Array.from(labelOf, (label) => placeOf.get(label) ?? -1) };
  }
}
