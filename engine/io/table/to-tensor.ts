// From a long table, wherever it came from, to a tensor.
import { product } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';
import { counted, formatCount, quote } from '../../support/text';
import { DenseTensor } from '../../tensor/dense';
import { checkShape, offsetsOf, stridesOf } from '../../tensor/indices';
import { describeModes, type Modes } from '../../tensor/modes';
import { type Coordinates, sortAndSum } from '../../tensor/sparse/coordinates';
import { SparseTensor } from '../../tensor/sparse/tensor';
import type { Tensor } from '../../tensor/tensor';
import type { ColumnDescription } from '../description';
import { type TableOptions, theOption } from '../options';
import { presorted } from '../arrays/presort';
import { type Cell, isBlank, type Table, tidy, widthOf } from './cells';
import { chooseColumns, SAMPLE_ROWS } from './header';
import { kindOf, ModeColumn } from './mode-column';
import { NumberColumn } from './numbers';

/** A table comes out dense up to this size, or if a quarter of its combinations are listed. */
const SMALL_SIZE = 2 ** 20;

async function readColumns(table: Table, options: TableOptions, pacer: Pacer) {
  const { names, delimiter } = table;
  const chosen = chooseColumns(names, options);
  const style = { ...options, delimiter };
  const modes = chosen.modes.map((column) => new ModeColumn(names[column], style));
  const values = chosen.value === undefined ? undefined : new NumberColumn(names[chosen.value], style);
  const [lead] = chosen.modes;
  // Files that were joined repeat their header.
  const isHeader = (row: readonly Cell[]) =>
    typeof row[lead] === 'string' &&
    row[lead].includes(names[lead]) &&
    names.length > 1 &&
    names.every((name, column) => tidy(row[column]) === name);
  const keyless = { count: 0, first: '' };
  for await (const { rows, first } of table.batches) {
    rows.forEach((row, i) => {
      if (delimiter && row.length > names.length && widthOf(row) > names.length) {
        throw new PolyadError(
          `row ${first + i} has ${widthOf(row)} cells, and the header ${names.length}; put quotes around a cell that holds ${JSON.stringify(delimiter)}, or use ${theOption('delimiter')}`,
        );
      }
      const blank = chosen.modes.find((column) => isBlank(row[column]));
      if (blank !== undefined) {
        if (widthOf(row) > 0 && keyless.count++ === 0) keyless.first = `row ${first + i} has no ${quote(names[blank])}`;
      } else if (!isHeader(row)) {
        for (let mode = 0; mode < modes.length; mode++) modes[mode].add(row[chosen.modes[mode]], first + i);
        values?.add(row[chosen.value!], first + i);
      }
    });
    await pacer.pause();
  }
  if (modes[0].codes.length === 0)
    throw new PolyadError(`the table has no rows${keyless.count > 0 ? ` with all their keys: ${keyless.first}` : ''}`);
  if (keyless.count > 0)
    table.warnings.push(`skipped ${counted(keyless.count, 'row')} with an empty key: ${keyless.first}`);
  return { modes, values };
}

/** Turns each row's codes into indices, in place, and drops the rows that have a key such as NA. */
function placeRows({ indices, values }: Coordinates, places: Int32Array[]): Coordinates {
  let kept = 0;
  for (let row = 0; row < values.length; row++) {
    let mode = 0;
    while (mode < indices.length && (indices[mode][kept] = places[mode][indices[mode][row]]) >= 0) mode++;
    if (mode === indices.length) values[kept++] = values[row];
  }
  return { indices: indices.map((column) => column.subarray(0, kept)), values: values.subarray(0, kept) };
}

function combine(rows: Coordinates, shape: number[], repeats: TableOptions['repeats']): Coordinates {
  const sums = sortAndSum(rows, shape);
  if (repeats !== 'mean' || sums.values.length === rows.values.length) return sums;
  const counts = sortAndSum({ ...rows, values: rows.values.map((value) => Number(!Number.isNaN(value))) }, shape);
  return { ...sums, values: sums.values.map((sum, j) => sum / counts.values[j]) };
}

function store(entries: Coordinates, modes: Modes, absent: TableOptions['absent']): Tensor {
  const size = product(modes.shape);
  if (size > Math.max(SMALL_SIZE, 4 * entries.values.length)) return new SparseTensor(entries, modes, absent);
  const data = new Float64Array(size).fill(absent === 'missing' ? NaN : 0);
  offsetsOf(entries.indices, stridesOf(modes.shape, 'C')).forEach((offset, j) => (data[offset] = entries.values[j]));
  return new DenseTensor(data, modes, 'float64');
}

function accountFor(rowCount: number, { values }: Coordinates, size: number, options: TableOptions): string[] {
  const notes = [];
  const repeating = counted(rowCount - values.length, 'row that repeats', 'rows that repeat');
  if (rowCount > values.length && options.value !== undefined) {
    notes.push(
      options.repeats === 'mean'
        ? `averaged ${repeating} a combination of keys`
        : `summed ${repeating} a combination of keys${options.repeats ? '' : `; to average, set ${theOption('repeats')} to mean`}`,
    );
  }
  if (size > values.length) {
    const absent = `${formatCount(size - values.length)} of ${formatCount(size)} combinations of keys`;
    const remedy = options.absent ? '' : `; if they were not measured, set ${theOption('absent')} to missing`;
    notes.push(`no row has ${absent}, taken as ${options.absent ?? 'zero'}${remedy}`);
  }
  const missing = values.reduce((count, value) => count + Number(Number.isNaN(value)), 0);
  if (missing > 0) notes.push(`${counted(missing, 'entry has', 'entries have')} no value, taken as missing`);
  return notes;
}

export async function tableToTensor(table: Table, options: TableOptions, pacer: Pacer): Promise<Tensor> {
  const { warnings } = table;
  const columns = await readColumns(table, options, pacer);
  const indices = columns.modes.map(({ codes }) => codes.view());
  const values = columns.values?.finish(warnings) ?? new Float64Array(indices[0].length).fill(1);
  const finished = [];
  for (const column of columns.modes) {
    finished.push(column.finish(warnings));
    await pacer.pause();
  }
  const places = finished.map(({ places }) => places);
  const rows = placeRows({ indices, values }, places);
  const rowCount = rows.values.length;
  if (rowCount === 0) throw new PolyadError('the table has no rows with all their keys');
  if (rowCount < values.length)
    warnings.push(`skipped ${counted(values.length - rowCount, 'row')} with a missing number or date as a key`);

  const labels = finished.map(({ labels }) => labels);
  const shape = labels.map(({ length }) => length);
  checkShape('Polyad', shape);
  const entries = combine(await presorted(rows, shape, pacer), shape, options.repeats);
  await pacer.pause();
  const modeNames = columns.modes.map(({ name }) => name);
  const tensor = store(entries, describeModes(shape, { modeNames, labels }), options.absent);
  tensor.warnings.push(...warnings, ...accountFor(rowCount, entries, tensor.size, options));
  return tensor;
}

export async function describeColumns({ names, batches }: Table): Promise<ColumnDescription[]> {
  const sample: (readonly Cell[])[] = [];
  for await (const { rows } of batches) if (sample.push(...rows.slice(0, SAMPLE_ROWS)) >= SAMPLE_ROWS) break;
  // A note under the table stands alone in the first column.
  const body = sample.filter((row) => names.length === 1 || widthOf(row) > 1);
  return names.flatMap((name, column) => (name ? [{ name, kind: kindOf(body.map((row) => row[column])) }] : []));
}
