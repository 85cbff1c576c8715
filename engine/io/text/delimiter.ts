import type { LoadOptions } from '../options';
import { widthOf } from '../table/cells';
import { mostCommon, namesColumns, rowNaming, SAMPLE_ROWS } from '../table/header';
import { BLANKS, parseRows } from './rows';

/** Those that are less likely to stand inside a cell come first, and win a tie. */
const DELIMITERS = ['\t', ';', '|', ','];
const NUMBER = /^\s*"?([-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?|nan?)"?\s*$/i;
const PROBED_LINES = 8;

/** The one that cuts a stretch of lines into numbers, as it does in a matrix, however long its preamble or footer. */
function matrixDelimiter(sample: string): string | undefined {
  const lines = sample.split('\n').filter((line) => line.trim());
  const isNumbers = ([, ...cells]: string[]) => {
    const filled = cells.slice(0, 16).filter((cell) => cell.trim());
    return filled.length > 1 && filled.every((cell) => NUMBER.test(cell));
  };
  for (const place of [0.5, 1, 0.75, 0.25, 0]) {
    const stretch = lines.slice(Math.max(0, place * (lines.length - PROBED_LINES))).slice(0, PROBED_LINES);
    const cutsUp = (delimiter: string) =>
      2 * parseRows(stretch.join('\n'), delimiter, false).data.filter(isNumbers).length > stretch.length;
    const found = [...DELIMITERS, BLANKS].find(cutsUp);
    if (found) return found;
  }
  return undefined;
}

/** The one that gives the named columns, or else the most rows of equal length. */
export function findDelimiter(sample: string, options: LoadOptions): string {
  const declared = options.delimiter ?? /^"?sep=([^"\n])"?\n/i.exec(sample)?.[1];
  if (declared && declared !== ' ') return declared;
  const scoreOf = (delimiter: string) => {
    const rows = parseRows(sample, delimiter, false, SAMPLE_ROWS).data.filter(widthOf);
    const split = rows.filter(({ length }) => length > 1);
    return (rowNaming(split, options) >= 0 ? SAMPLE_ROWS : 0) + mostCommon(split.map(({ length }) => length)).count;
  };
  // Two spaces are an empty cell to some programs, and a wider gap to others.
  const spaces = () => (/^ | {2}|\t/m.test(sample) && scoreOf(BLANKS) >= scoreOf(' ') ? BLANKS : ' ');
  if (declared) return spaces();
  const ofMatrix = namesColumns(options) ? undefined : matrixDelimiter(sample);
  if (ofMatrix) return ofMatrix;
  const scores = DELIMITERS.map(scoreOf);
  const best = Math.max(...scores);
  // Spaces stand inside cells so often that they must do far better.
  const bySpaces = best > SAMPLE_ROWS ? 0 : scoreOf(BLANKS);
  if (namesColumns(options) ? bySpaces > SAMPLE_ROWS : bySpaces > 2 * best + 1) return spaces();
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : ',';
}
