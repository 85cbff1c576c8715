// Tables that are in memory already.
import { PolyadError } from '../../support/errors';
import { checkOptions } from '../../support/options';
import { Pacer } from '../../support/pacer';
import { quote } from '../../support/text';
import type { Tensor } from '../../tensor/tensor';
import { tellMarked } from '../arrays/missing-values';
import { TABLE_OPTION_CHECKS, type TableOptions } from '../options';
import { newTask } from '../task';
import { BATCH_ROWS, batchOf, type Row, type Table, tidy } from './cells';
import { SAMPLE_ROWS } from './header';
import { tableToTensor } from './to-tensor';

/** As much of a danfojs-node DataFrame as is read. Its `tensor` is not, since that rounds to float32. */
export interface ColumnsAndRows {
  readonly columns: readonly string[];
  readonly values: readonly unknown[];
}

function tableOf<Item>(names: readonly string[], items: readonly Item[], cellsOf: (item: Item) => Row): Table {
  const rowsFrom = (first: number, count: number) => Array.from(items.slice(first, first + count), cellsOf);
  return {
    names: names.map(tidy),
    sample: async () => rowsFrom(0, SAMPLE_ROWS),
    *batches() {
      for (let first = 0; first < items.length; first += BATCH_ROWS) yield batchOf(rowsFrom(first, BATCH_ROWS), first);
    },
  };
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
  return tableOf(keys, records, cellsOf);
}

function tableOfFrame(frame: ColumnsAndRows): Table {
  if (!Array.isArray(frame?.columns) || !Array.isArray(frame.values))
    throw new PolyadError(`fromTable expects an array of records or a DataFrame; got ${quote(frame)}`);
  return tableOf(frame.columns, frame.values, (row) => (Array.isArray(row) ? row : [row]));
}

/**
 * A tensor from a long or a wide table: an array of at least one record, or a danfojs-node DataFrame. Each of `modes`
 * becomes a mode, with an index for each distinct value in that column.
 *
 * The tensor is dense if it has at most 2²⁰ entries or a quarter of them are listed, and sparse otherwise. Rows count
 * from 0 in messages.
 *
 * @example
 * ```ts
 * const sales = [{ shop: 'a', day: 1, sold: 3 }, { shop: 'b', day: 2, sold: 5 }];
 * (await fromTable(sales, { modes: ['shop', 'day'], value: 'sold' })).toDense().toArray(); // → [[3, 0], [0, 5]]
 * ```
 */
export async function fromTable(table: readonly object[] | ColumnsAndRows, options: TableOptions): Promise<Tensor> {
  checkOptions('fromTable', (options ??= {}), TABLE_OPTION_CHECKS);
  const task = newTask(new Pacer(options.signal), options);
  if (Array.isArray(table) && table.length === 0) throw new PolyadError('fromTable expects at least one row');
  const tensor = await tableToTensor(
    Array.isArray(table) ? tableOfRecords(table) : tableOfFrame(table as ColumnsAndRows),
    task,
  );
  tellMarked(task, tensor);
  tensor.warnings.push(...task.warnings);
  return tensor;
}
