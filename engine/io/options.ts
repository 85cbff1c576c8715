import { flagFor } from '../support/flag';
import { checksOf } from '../support/option-table';
import { abortSignal, expecting, oneOf, trueOrFalse } from '../support/options';
import { parseBytes } from '../support/parse';
import { MASK_CHECK } from '../tensor/mask';
import type { Tensor } from '../tensor/tensor';
import { PREPARING_OPTIONS, type PreparingOptions } from './preparing';

export interface TableOptions {
  /** The columns that become modes. Default, if `value` is given: all the others. */
  modes?: readonly string[];
  /**
   * The column that holds the entries. Without it, rows are counted. Several columns, as a list or a pattern such as
   * `taxon_*`, become one more mode, the last; `*` alone takes every numeric column that is not a mode.
   */
  value?: string | readonly string[];
  /** Numbers or texts that stand for a missing entry, such as −9999 or `<LOD`. */
  missingValue?: number | string | readonly (number | string)[];
  /** What to do with rows that have the same keys. Default: sum. */
  repeats?: 'sum' | 'mean';
  /** What an entry that is not listed stands for. Default: zero. */
  absent?: 'zero' | 'missing';
  /** The decimal mark of numbers written as text. Default: as the column shows. */
  decimal?: '.' | ',';
  /** How to read a date such as 01/02/2024. Default: as the column shows. */
  dateOrder?: 'dmy' | 'mdy' | 'ymd';
  /** Cancels the reading, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

export interface LoadOptions extends TableOptions, PreparingOptions {
  /** The character between the cells of a text table. */
  delimiter?: string;
  /** The encoding of a text table, such as `windows-1250`. */
  encoding?: string;
  /** Which edges of a matrix in text or in a sheet hold labels. Default: as its numbers show. */
  edges?: 'both' | 'top' | 'left' | 'none';
  /** The name of a workbook's sheet. A list or a pattern, such as `*`, stacks sheets along a new first mode. */
  sheet?: string;
  /** The array to take from a file of several. A list or a pattern, such as `trial_*`, stacks them. */
  variable?: string;
  /** For each mode, the variable beside the array that holds its labels, or `''` for none. */
  axes?: readonly string[];
  /** Whether to leave out what a MATLAB dataset object marks as excluded. */
  applyExclusions?: boolean;
  /** The files to take from a folder, as a list or a pattern such as `*.csv`. Default: its commonest kind. */
  files?: string;
  /** The first index in a list of coordinates. Default: 0 if any index is 0, else 1. */
  indexBase?: 0 | 1;
  /** A file or a tensor of the same shape that is true at the missing entries. */
  mask?: string | Tensor;
  /** The array to take from the mask's file. */
  maskVariable?: string;
  /** Whether the data stays on disk. By default it does from 2 GiB, or from a quarter of the memory. */
  onDisk?: boolean;
  /** The most memory for the data: bytes, or a text such as `2GB`. Larger data stays on disk, and is read within it. */
  memory?: number | string;
}

const isName = (value: unknown) => typeof value === 'string' && value.trim() !== '';
const name = expecting('a name', isName);
const isListOf = (list: unknown, accepts: (item: unknown) => boolean) =>
  Array.isArray(list) && list.length > 0 && list.every(accepts);
const isMark = (mark: unknown) => typeof mark === 'string' || typeof mark === 'number';

export const TABLE_OPTION_CHECKS = {
  modes: expecting('a list of column names', (list) => isListOf(list, isName)),
  value: expecting('a name, or a list of names', (value) => isName(value) || isListOf(value, isName)),
  missingValue: expecting('a number or a text, or a list of them', (value) => isMark(value) || isListOf(value, isMark)),
  repeats: oneOf(['sum', 'mean']),
  absent: oneOf(['zero', 'missing']),
  decimal: expecting('"." or ","', (mark) => mark === '.' || mark === ','),
  dateOrder: oneOf(['dmy', 'mdy', 'ymd']),
  signal: abortSignal,
};

export const LOAD_OPTION_CHECKS = {
  ...TABLE_OPTION_CHECKS,
  ...checksOf(PREPARING_OPTIONS),
  delimiter: expecting('one character', (text) => typeof text === 'string' && /^[^"\r\n]$/.test(text)),
  encoding: expecting(
    'the name of an encoding, such as windows-1250',
    (text) => isName(text) && require('iconv-lite').encodingExists(text),
  ),
  edges: oneOf(['both', 'top', 'left', 'none']),
  sheet: name,
  variable: name,
  axes: expecting('a list of variable names', (list) => isListOf(list, (item) => typeof item === 'string')),
  applyExclusions: trueOrFalse,
  files: name,
  indexBase: oneOf([0, 1]),
  mask: (option: string, value: unknown): void => (isName(value) ? undefined : MASK_CHECK(option, value)),
  maskVariable: name,
  onDisk: trueOrFalse,
  memory: expecting('at least 10 kB, as bytes or as a size such as 500MB', (size) => {
    const bytes = typeof size === 'string' ? parseBytes(size) : size;
    return typeof bytes === 'number' && bytes >= 1e4 && bytes < Infinity;
  }),
};

/** Names an option for users of the library and of the command alike. */
export function theOption(option: keyof LoadOptions): string {
  return `the option "${option}" (${flagFor(option)})`;
}
