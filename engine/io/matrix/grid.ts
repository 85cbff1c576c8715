// Rows of cells from a text or a sheet, which are a table if columns are named, and may otherwise be a matrix.
import { PolyadError } from '../../support/errors';
import type { Tensor } from '../../tensor/tensor';
import type { FileDescription } from '../description';
import { beyondLimit, LIMITS } from '../limits';
import { theOption } from '../options';
import { batchOf, type Row, type RowBatch, type Table } from '../table/cells';
import { describeTable } from '../table/describe';
import { findHeader, namesColumns, SAMPLE_ROWS } from '../table/header';
import { tableToTensor } from '../table/to-tensor';
import type { ReadTask } from '../task';
import { findBlock } from './block';
import { matricesOf } from './edges';
import { outlineBlock } from './outline';

export interface Grid {
  /** The first rows: at least `SAMPLE_ROWS`, if there are so many. */
  start: Row[];
  rest: AsyncIterable<RowBatch>;
  /** Absent for a sheet. */
  delimiter?: string;
}

export async function allRows({ start, rest }: Grid, { pacer }: ReadTask): Promise<Row[]> {
  const rows = [...start];
  let cells = 0;
  for await (const batch of rest) {
    batch((row) => {
      if ((cells += row.length + 1) > LIMITS.matrixCells)
        throw beyondLimit('save it as .npy: its matrix exceeds', 'matrixCells', 'cells');
      rows.push([...row]);
    });
    await pacer.pause();
  }
  return rows;
}

/** A header of words marks a table, whose columns must be chosen. */
export function holdsMatrix({ start, delimiter }: Grid, { options }: ReadTask): boolean {
  return (
    !namesColumns(options) &&
    (options.edges !== undefined || (outlineBlock(start, delimiter, options)?.isMatrix ?? false))
  );
}

function tableOf({ start, rest, delimiter }: Grid, { options, warnings }: ReadTask): Table {
  const { at, names, hasRowNames } = findHeader(start, options, delimiter);
  if (hasRowNames)
    warnings.push('its header is one cell short, so the first column is taken as row names, as R writes them');
  return {
    names,
    delimiter,
    mayBeMatrix: !namesColumns(options) && outlineBlock(start, delimiter, options)?.isNumeric,
    sample: async () => start.slice(at + 1, at + 1 + SAMPLE_ROWS),
    async *batches() {
      yield batchOf(start.slice(at + 1), at + 2);
      yield* rest;
    },
  };
}

async function readMatrix(grid: Grid, task: ReadTask): Promise<Tensor> {
  const block = findBlock(await allRows(grid, task), grid.delimiter, task);
  if (!block) throw new PolyadError('it holds no block of numbers');
  const [matrix] = matricesOf([block], task, (_, work) => work());
  if (!matrix.labels.some(Boolean) && !task.options.edges)
    task.warnings.push(
      `it has no header, and was read as a matrix without labels; ${theOption('edges')} takes labels from its edges`,
    );
  return matrix;
}

export function readGrid(grid: Grid, task: ReadTask): Promise<Tensor> {
  return holdsMatrix(grid, task) ? readMatrix(grid, task) : tableToTensor(tableOf(grid, task), task);
}

export async function describeGrid(grid: Grid, task: ReadTask): Promise<Partial<FileDescription>> {
  return holdsMatrix(grid, task)
    ? { shape: [...(await readMatrix(grid, task)).shape] }
    : describeTable(tableOf(grid, task), task.options);
}
