// Tables that are in memory already.
import { PolyadError } from '../../support/errors';
import { checkOptions } from '../../support/options';
import { Pacer } from '../../support/pacer';
import { quote } from '../../support/text';
import type { Tensor } from '../../tensor/tensor';
import { TABLE_OPTION_CHECKS, type TableOptions } from '../options';
import { inBatches, type Table, tidy } from './cells';
import { tableToTensor } from './to-tensor';

/** As much of a danfojs-node DataFrame as is read. Its `tensor` is not, since that rounds to float32. */
export interface ColumnsAndRows {
  readonly columns: readonly string[];
  readonly values: readonly unknown[];
}

function tableOfRecords(records: readonly object[]): Table {
  const found = new Set<string>();
  for (const [row, record] of records.entries()) {
    if (typeof record !== 'object' || record === null || Array.isArray(record))
      throw new PolyadError(`fromTable expects an object in each row; row ${row} has ${quote(record)}`);
    for (const key in record) found.add(key);
  }
  const keys = [...found];
  const cellsOf = (record: object) => keys.map((key) => (record as Record<string, unknown>)[key]);
  return { names: keys.map(tidy), batches: inBatches(records, 0, cellsOf), warnings: [] };
}

function tableOfFrame(frame: ColumnsAndRows): Table {
  if (!Array.isArray(frame?.columns) || !Array.isArray(frame.values))
    throw new PolyadError(`fromTable expects an array of records or a DataFrame; got ${quote(frame)}`);
  const batches = inBatches(frame.values, 0, (row) => (Array.isArray(row) ? row : [row]));
  return { names: frame.columns.map(tidy), batches, warnings: [] };
}

/** A tensor from a long table: an array of records, or a danfojs-node DataFrame. Rows count from 0 in messages. */
export async function fromTable(table: readonly object[] | ColumnsAndRows, options: TableOptions): Promise<Tensor> {
  checkOptions('fromTable', (options ??= {}), TABLE_OPTION_CHECKS);
  const pacer = new Pacer(options.signal);
  if (!Array.isArray(table)) return tableToTensor(tableOfFrame(table as ColumnsAndRows), options, pacer);
  if (table.length === 0) throw new PolyadError('fromTable expects at least one row');
  return tableToTensor(tableOfRecords(table), options, pacer);
}
