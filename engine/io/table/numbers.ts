// Numbers as people write them. The decimal mark is settled once for a whole column.
import { PolyadError } from '../../support/errors';
import { quote } from '../../support/text';
import { Growing } from '../arrays/growing';
import { theOption } from '../options';
import { type Cell, saysMissing, tidy } from './cells';

type Mark = '.' | ',';

export interface NumberStyle {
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
const PLAIN_WHOLE = /^-?\d{1,15}$/;
const PLAIN_POINT = /^-?\d+\.(\d\d?|\d{4,})$/;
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

interface Example {
  text: string;
  row: number;
}

export class NumberColumn {
  private readonly values = new Growing(Float64Array);
  /** The first cell that only this mark explains. */
  private readonly proofs: Partial<Record<Mark, Example>> = {};
  /** Cells that both marks explain are held as with a point; these are their positions and other readings. */
  private readonly withComma = new Growing(Float64Array);
  private doubt?: Example;
  private hasWholeNumbers = false;

  constructor(
    private readonly name: string,
    private readonly style: NumberStyle,
  ) {}

  add(cell: Cell, row: number): void {
    const isNumber = typeof cell === 'number' || typeof cell === 'boolean' || typeof cell === 'bigint';
    this.values.push(isNumber ? Number(cell) : this.parse(cell, row));
  }

  private parse(cell: Cell, row: number): number {
    if (typeof cell === 'string') {
      if (PLAIN_WHOLE.test(cell)) {
        this.hasWholeNumbers = true;
        return Number(cell);
      }
      if (this.proofs['.'] && PLAIN_POINT.test(cell)) return Number(cell);
    }
    const text = tidy(cell);
    const { decimal } = this.style;
    const point = decimal === ',' ? undefined : readNumber(text, '.');
    const comma = decimal === '.' ? undefined : readNumber(text, ',');
    if (point === undefined && comma === undefined) {
      if (saysMissing(text)) return NaN;
      if (/^(true|false)$/i.test(text)) return Number(text.length === 4);
      const how = decimal ? ` with the decimal mark "${decimal}"` : '';
      throw new PolyadError(`${this.cite({ text, row })}, which is not a number${how}`);
    }
    if (point === undefined || comma === undefined) this.proofs[point === undefined ? ',' : '.'] ??= { text, row };
    else if (point !== comma) {
      this.doubt ??= { text, row };
      this.withComma.push(this.values.length);
      this.withComma.push(comma);
    }
    return (point ?? comma)!;
  }

  private cite({ text, row }: Example): string {
    return `row ${row} has ${quote(text)} in the column ${quote(this.name)}`;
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
    if (this.settleMark(warnings) === ',') {
      const pairs = this.withComma.view();
      for (let at = 0; at < pairs.length; at += 2) values[pairs[at]] = pairs[at + 1];
    }
    return values;
  }
}
