// Numbers as people write them. The decimal mark is settled once for a whole column.
import { PolyadError } from '../../support/errors';
import { quote } from '../../support/text';
import { Growing } from '../arrays/growing';
import { marksOf } from '../arrays/missing-values';
import { type TableOptions, theOption } from '../options';
import { POWERS_OF_TEN } from '../text/number-lines';
import { type Cell, type ColumnPiece, isMerged, saysMissing, tidy } from './cells';

type Mark = '.' | ',';

export interface NumberStyle extends Pick<TableOptions, 'missingValue'> {
  decimal?: Mark;
  delimiter?: string;
}

/** Groups are of three digits, or of two before the last as in India. */
const spelling = (mark: string, separator: string) =>
  new RegExp(
    `^(\\d*|[1-9]\\d{0,2}(?:[${separator} '’]\\d{3})+|[1-9]\\d?(?:[${separator}]\\d\\d)+[${separator}]\\d{3})(?:[${mark}](\\d*))?(e[+-]?\\d+)?$`,
    'i',
  );
const SPELLINGS = { '.': spelling('.', ','), ',': spelling(',', '.') };
const [SPACE, MINUS, ZERO, POINT, COMMA, SMALL_E] = Buffer.from(' -0.,e');
const LONGEST_NUMBER = 400;

/** What tidy text means if `mark` is the decimal mark. */
function readNumber(text: string, mark: Mark): number | undefined {
  if (text.length > LONGEST_NUMBER) return undefined;
  const signed = text
    .replace(/[＋-９]/g, (fullWidth) => fullWidth.normalize('NFKC'))
    .replace(/[−–]/g, '-')
    .replace(/ ?\p{Sc} ?/u, '')
    .replace(/^\((.*)\)$|^(\d.*)-$/, '-$1$2');
  const [, sign, body, percent] = /^([+-]?)(.*?)( ?%)?$/.exec(signed)!;
  if (/^inf(inity)?$/i.test(body)) return Number(`${sign}Infinity`);
  const [, whole = '', fraction = '', exponent = 'e0'] = SPELLINGS[mark].exec(body) ?? [];
  if (whole + fraction === '') return undefined;
  const value = Number(
    `${sign}${whole.replace(/\D/g, '')}.${fraction}e${Number(exponent.slice(1)) - (percent ? 2 : 0)}`,
  );
  return Number.isNaN(value) ? undefined : value;
}

export function isNumberText(text: string): boolean {
  return (readNumber(text, '.') ?? readNumber(text, ',')) !== undefined;
}

/** How laboratories write a value beyond what they can measure: `<LOD`, `>1000`, `n.d.` */
export function looksCensored(text: string): boolean {
  return /^([<>≤≥].{0,12}|n\.?d\.?|b[dq]l|lo[dq]|over(flow)?)$/i.test(text);
}

interface Example {
  text: string;
  row: number;
  column: number;
}

/** The numbers of one column, or of several that share their decimal mark. */
export class NumberColumn {
  /** How many cells held a text that stands for a missing value. */
  markedTexts = 0;
  private readonly marks: string[];
  private mergedCell?: Example;
  private readonly values = new Growing(Float64Array);
  /** The first cell that only this mark explains. */
  private readonly proofs: Partial<Record<Mark, Example>> = {};
  /** Cells that both marks explain are held as with a point; these are their positions and other readings. */
  private readonly withComma = new Growing(Float64Array);
  private doubt?: Example;
  private hasWholeNumbers = false;

  constructor(
    private readonly style: NumberStyle,
    /** What messages call a column. */
    private readonly placeOf: (column: number) => string,
  ) {
    this.marks = marksOf(style).texts;
  }

  add(cell: Cell, row: number, column: number): void {
    const isNumber = typeof cell === 'number' || typeof cell === 'boolean' || typeof cell === 'bigint';
    const plain = typeof cell === 'string' ? this.parsePlain(cell) : NaN;
    this.values.push(isNumber ? Number(cell) : Number.isNaN(plain) ? this.parse(cell, row, column) : plain);
  }

  /** Adds rows of these columns. */
  addPieces(pieces: ColumnPiece[], columns: number[], first: number): void {
    const [width, count] = [columns.length, pieces[columns[0]]?.codes.length ?? 0];
    if (!columns.every((column) => pieces[column].cells instanceof Float64Array)) {
      for (let i = 0; i < count; i++)
        for (const column of columns) this.add(pieces[column].cells[pieces[column].codes[i]], first + i, column);
      return;
    }
    const added = this.values.extend(count * width);
    for (const [place, column] of columns.entries()) {
      const { cells, codes } = pieces[column];
      for (let i = 0; i < count; i++) added[i * width + place] = (cells as Float64Array)[codes[i]];
    }
  }

  /** Digits, with the decimal mark once that is proved. NaN for anything else. */
  private parsePlain(text: string): number {
    const mark = this.proofs['.'] ? POINT : this.proofs[','] ? COMMA : -1;
    let [at, value, digits, point] = [0, 0, 0, -1];
    while (at < text.length && text.charCodeAt(at) === SPACE) at++;
    const isNegative = at < text.length && text.charCodeAt(at) === MINUS;
    for (at += Number(isNegative); at < text.length; at++) {
      const code = text.charCodeAt(at);
      if ((code - ZERO) >>> 0 < 10) {
        value = 10 * value + (code - ZERO);
        digits++;
      } else if (code === mark && point < 0) point = digits;
      else if ((code | 32) === SMALL_E) break;
      else return NaN;
    }
    if (digits === 0) return NaN;
    // Up to 15 digits and their power of ten are exact, so that one division rounds correctly.
    if (digits > 15 || at < text.length) return Number(mark === COMMA ? text.replace(',', '.') : text);
    if (point < 0) this.hasWholeNumbers = true;
    else value /= POWERS_OF_TEN[digits - point];
    return isNegative ? -value : value;
  }

  private parse(cell: Cell, row: number, column: number): number {
    if (cell === '' || cell === undefined || cell === null) return NaN;
    const text = tidy(cell);
    const example = { text, row, column };
    if (isMerged(cell)) {
      this.mergedCell ??= example;
      return NaN;
    }
    if (this.marks.includes(text.toLowerCase()) && Number.isNaN(Number(text))) {
      this.markedTexts++;
      return NaN;
    }
    const { decimal } = this.style;
    const point = decimal === ',' ? undefined : readNumber(text, '.');
    const comma = decimal === '.' ? undefined : readNumber(text, ',');
    if (point === undefined && comma === undefined) {
      if (saysMissing(text)) return NaN;
      if (/^(true|false)$/i.test(text)) return Number(text.length === 4);
      const how = decimal ? ` with the decimal mark "${decimal}"` : '';
      throw new PolyadError(
        `${this.cite(example)}, which is not a number${how}; if it stands for no value, give it to ${theOption('missingValue')}`,
      );
    }
    if (point === undefined || comma === undefined) this.proofs[point === undefined ? ',' : '.'] ??= example;
    else if (point !== comma) {
      this.doubt ??= example;
      this.withComma.push(this.values.length);
      this.withComma.push(comma);
    }
    return (point ?? comma)!;
  }

  private cite({ text, row, column }: Example): string {
    return `row ${row} has ${quote(text)} in ${this.placeOf(column)}`;
  }

  private settleMark(warnings: string[]): Mark {
    const { doubt, proofs, style } = this;
    if (proofs['.'] && proofs[',']) {
      throw new PolyadError(
        `${this.cite(proofs['.'])} and row ${proofs[','].row} has ${quote(proofs[','].text)}; use one decimal mark throughout`,
      );
    }
    if (proofs[',']) return ',';
    if (proofs['.'] || !doubt) return '.';
    const [point, comma] = [readNumber(doubt.text, '.'), readNumber(doubt.text, ',')];
    const hasComma = doubt.text.includes(',');
    // Where commas separate cells, the decimal mark is seldom one; where semicolons do, either is common.
    if (style.delimiter === ';' || (hasComma && style.delimiter !== ',')) {
      throw new PolyadError(
        `${this.cite(doubt)}, which could be ${point} or ${comma}; give the decimal mark with ${theOption('decimal')}: "." or ","`,
      );
    }
    if (hasComma || this.hasWholeNumbers)
      warnings.push(`${this.cite(doubt)}, read as ${point}; for ${comma}, set ${theOption('decimal')} to ","`);
    return '.';
  }

  finish(warnings: string[]): Float64Array {
    const values = this.values.view();
    if (this.mergedCell)
      warnings.push(
        `a merged value counts once, in its first row: ${this.cite(this.mergedCell)} from above, and is taken as missing`,
      );
    if (this.settleMark(warnings) === ',') {
      const pairs = this.withComma.view();
      for (let at = 0; at < pairs.length; at += 2) values[pairs[at]] = pairs[at + 1];
    }
    return values;
  }
}
