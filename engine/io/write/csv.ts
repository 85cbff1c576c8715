import type * as Papa from 'papaparse';
import type { Label } from '../../tensor/modes';

/** Text that a spreadsheet would run. It gets an apostrophe in front; numbers are left alone. */
const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r])/;

export function csvLines(rows: (Label | undefined)[][]): string {
  const { unparse }: typeof Papa = require('papaparse');
  // A spreadsheet set to another locale splits at semicolons or tabs, which would start a new cell inside a label.
  const quotes = (cell: unknown) => typeof cell === 'string' && /[;\t]/.test(cell);
  return rows.length > 0 ? `${unparse(rows, { newline: '\n', escapeFormulae: FORMULA, quotes })}\n` : '';
}

/** Excel takes a file without a byte-order mark for the local code page, so one is added where that matters. */
export function byteOrderMark(texts: readonly (readonly Label[] | null)[]): string {
  return texts.some((list) => list?.some((text) => /\P{ASCII}/u.test(String(text)))) ? '\ufeff' : '';
}
