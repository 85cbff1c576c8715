import type { Label } from '../../tensor/modes';
import { type Row, tidy } from '../table/cells';

/** R puts an X before a number that names a column, and instruments put a unit after it. */
const NUMBER = /^X?([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)( ?(?:[nµμum]?m|cm-1|[mµμ]?s|min|h|ppm|[kMG]?Hz))?$/i;

const numberIn = (text: string) => Number(text.replace(',', '.'));

/** Numbers if all are, and otherwise the texts. Codes such as 007 stay text. */
export function labelsOfTexts(cells: Row): Label[] {
  const texts = Array.from(cells, tidy);
  const parts = texts.map((text) => NUMBER.exec(text));
  const areNumbers = parts.every(
    (part) => part && part[2] === parts[0]![2] && !/^0\d{2,}$/.test(part[1]) && Number.isFinite(numberIn(part[1])),
  );
  return areNumbers ? parts.map((part) => numberIn(part![1])) : texts;
}

/** The one number in which the texts differ, as in `stn01_EX_220.00` and `stn01_EX_225.00`. */
export function varyingNumbers(labels: Label[]): Label[] {
  const split = labels.map((label) => String(label).split(/(\d+(?:[.,]\d+)?)/));
  if (split.some(({ length }) => length !== split[0].length)) return labels;
  const varying = split[0].flatMap((part, at) => (split.some((other) => other[at] !== part) ? at : []));
  return varying.length === 1 && varying[0] % 2 === 1 && typeof labels[0] === 'string'
    ? split.map((parts) => numberIn(parts[varying[0]]))
    : labels;
}
