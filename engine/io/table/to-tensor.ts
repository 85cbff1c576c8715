// From a long or a wide table, wherever it came from, to a tensor.
import { product } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { counted, formatCount, quote } from '../../support/text';
import { checkShape } from '../../tensor/indices';
import { describeModes, type Label } from '../../tensor/modes';
import type { Tensor } from '../../tensor/tensor';
import { marksOf } from '../arrays/missing-values';
import { type TableOptions, theOption } from '../options';
import type { ReadTask } from '../task';
import { AnnotationFinder, MOST_ANNOTATIONS } from './annotations';
import { isBlank, type Row, type Table, tidy, unmerged, widthOf } from './cells';
import { chooseColumns, type Columns, FOR_WIDE, someOf } from './columns';
import { numericColumns } from './describe';
import { labelWarnings, measurementWarnings } from './doubts';
import { type Entries, entriesOf, type KeyedRows } from './entries';
import { ModeColumn } from './mode-column';
import { NumberColumn } from './numbers';

function wrongWidth(row: Row, number: number, { names, delimiter }: Table): PolyadError {
  const remedy =
    row.length < names.length
      ? 'where spaces separate cells, write NA for an empty one'
      : `put quotes around a cell that holds ${JSON.stringify(delimiter![0])}, or use ${theOption('delimiter')}`;
  return new PolyadError(
    `row ${number} has ${counted(widthOf(row), 'cell')}, and the header ${names.length}; ${remedy}`,
  );
}

async function readColumns(table: Table, chosen: Columns, described: number[], { options, pacer, warnings }: ReadTask) {
  const { names, delimiter } = table;
  const { modes: keys, values: measured } = chosen;
  const style = { ...options, delimiter };
  const modes = keys.map((column) => new ModeColumn(chosen.names[column], style));
  const values = new NumberColumn(style, (column) => `the column ${quote(names[column])}`);
  const annotations = new AnnotationFinder(described, modes.length);
  const [lead] = keys;
  // Files that were joined repeat their header.
  const isHeader = (row: Row) =>
    typeof row[lead] === 'string' &&
    row[lead].length >= names[lead].length &&
    row[lead].includes(names[lead]) &&
    names.length > 1 &&
    names.every((name, column) => tidy(row[column]) === name);
  // Between spaces an empty cell leaves no trace, and would shift the ones after it.
  const fewest = delimiter?.startsWith(' ') ? names.length : 0;
  const keyless = { count: 0, first: '' };
  const codes = new Int32Array(modes.length);
  const visit = (row: Row, number: number) => {
    if (delimiter && row.length > names.length && widthOf(row) > names.length) throw wrongWidth(row, number, table);
    if (row.length < fewest && widthOf(row) > 1) throw wrongWidth(row, number, table);
    for (let mode = 0; mode < keys.length; mode++) {
      if (!isBlank(row[keys[mode]])) continue;
      if (widthOf(row) > 0 && keyless.count++ === 0)
        keyless.first = `row ${number} has no ${quote(chosen.names[keys[mode]])}`;
      return;
    }
    if (isHeader(row)) return;
    for (let mode = 0; mode < keys.length; mode++) codes[mode] = modes[mode].add(unmerged(row[keys[mode]]), number);
    for (let i = 0; i < measured.length; i++) values.add(row[measured[i]], number, measured[i]);
    if (annotations.needsRows) annotations.add(row, codes);
  };
  for await (const batch of table.batches([...keys, ...described], measured)) {
    const { pieces, first = 0 } = batch.columns ?? {};
    if (pieces && !annotations.needsRows && !keys.some((column) => Array.from(pieces[column].cells).some(isBlank))) {
      modes.forEach((mode, n) => mode.addPiece(pieces[keys[n]], first));
      values.addPieces(pieces, measured, first);
    } else batch(visit);
    await pacer.pause();
  }
  if (modes[0].codes.length === 0)
    throw new PolyadError(`the table has no rows${keyless.count > 0 ? ` with all their keys: ${keyless.first}` : ''}`);
  if (keyless.count > 0) warnings.push(`skipped ${counted(keyless.count, 'row')} with an empty key: ${keyless.first}`);
  return { modes, values, annotations };
}

/** Turns each row's codes into indices, in place, and drops the rows that have a key such as NA. */
function placeRows({ indices, values, width }: KeyedRows, places: Int32Array[]): KeyedRows {
  if (!places.some((list) => list.includes(-1))) {
    indices.forEach((column, mode) => {
      const list = places[mode];
      if (list.some((place, code) => place !== code))
        for (let row = 0; row < column.length; row++) column[row] = list[column[row]];
    });
    return { indices, values, width };
  }
  let kept = 0;
  for (let row = 0; row < indices[0].length; row++) {
    let mode = 0;
    while (mode < indices.length && (indices[mode][kept] = places[mode][indices[mode][row]]) >= 0) mode++;
    if (mode < indices.length) continue;
    if (kept < row) for (let i = 0; i < width; i++) values[kept * width + i] = values[row * width + i];
    kept++;
  }
  return {
    indices: indices.map((column) => column.subarray(0, kept)),
    values: values.subarray(0, kept * width),
    width,
  };
}

/** Before rows are summed, which would hide the marks. */
function markValues(values: Float64Array, options: TableOptions): number {
  let marked = 0;
  for (const mark of marksOf(options).numbers) {
    for (let at = 0; at < values.length; at++) {
      // A column of float32 holds the mark as rounded.
      if (values[at] !== mark && values[at] !== Math.fround(mark)) continue;
      values[at] = NaN;
      marked++;
    }
  }
  return marked;
}

function accountFor(rowCount: number, { listed, missing }: Entries, size: number, options: TableOptions): string[] {
  const notes = [];
  const repeating = counted(rowCount - listed, 'row that repeats', 'rows that repeat');
  if (rowCount > listed && options.value !== undefined) {
    notes.push(
      options.repeats === 'mean'
        ? `averaged ${repeating} a combination of keys`
        : `summed ${repeating} a combination of keys${options.repeats ? '' : `; to average, set ${theOption('repeats')} to mean`}`,
    );
  }
  if (size > listed) {
    const absent = `${formatCount(size - listed)} of ${formatCount(size)} combinations of keys`;
    const remedy = options.absent ? '' : `; if they were not measured, set ${theOption('absent')} to missing`;
    notes.push(`no row has ${absent}, taken as ${options.absent ?? 'zero'}${remedy}`);
  }
  if (missing > 0) notes.push(`${counted(missing, 'entry has', 'entries have')} no value, taken as missing`);
  return notes;
}

function leftOutWarnings(
  { names, others, values }: Columns,
  numeric: Set<number>,
  kept: number[],
  hasRepeats: boolean,
  options: TableOptions,
): string[] {
  const listed = (columns: number[]) => someOf(columns.map((column) => names[column]));
  const [numbers, texts] = [
    others.filter((column) => numeric.has(column)),
    others.filter((column) => !numeric.has(column) && !kept.includes(column)),
  ];
  // A list of events may well note one number for each.
  if (values.length === 0 && numbers.length > Number(hasRepeats))
    return [
      `rows were counted, and the numbers in ${listed(numbers)} were left out; to fit one column, name it with ${theOption('value')}; ${FOR_WIDE}`,
    ];
  return String(options.value) === '*' && texts.length > 0
    ? [`left out what holds text and describes no mode: ${listed(texts)}`]
    : [];
}

export async function tableToTensor(table: Table, task: ReadTask): Promise<Tensor> {
  const { options, pacer, warnings } = task;
  const chosen = await chooseColumns(table, options);
  const { names, others, isWide } = chosen;
  const numeric = new Set(others.length > 0 ? await numericColumns(table, options) : []);
  const described = (others.length > MOST_ANNOTATIONS ? others.filter((column) => !numeric.has(column)) : others).slice(
    0,
    MOST_ANNOTATIONS,
  );
  const columns = await readColumns(table, chosen, described, task);
  const indices = columns.modes.map(({ codes }) => codes.view());
  const isCounting = chosen.values.length === 0;
  const values = isCounting ? new Float64Array(indices[0].length).fill(1) : columns.values.finish(warnings);
  task.marked = isCounting ? 0 : columns.values.markedTexts + markValues(values, options);
  const finished = [];
  for (const column of columns.modes) {
    finished.push(column.finish(warnings));
    warnings.push(...labelWarnings(column.name, finished.at(-1)!.labels));
    await pacer.pause();
  }
  const places = finished.map(({ places }) => places);
  const rows = placeRows({ indices, values, width: chosen.values.length || 1 }, places);
  const rowCount = rows.indices[0].length;
  if (rowCount === 0) throw new PolyadError('the table has no rows with all their keys');
  if (rowCount < indices[0].length)
    warnings.push(`skipped ${counted(indices[0].length - rowCount, 'row')} with a missing number or date as a key`);

  const [modeNames, labels]: [string[], Label[][]] = [
    columns.modes.map(({ name }) => name),
    finished.map(({ labels }) => labels),
  ];
  const keyShape = labels.map(({ length }) => length);
  if (!options.modes) warnings.push(...measurementWarnings(modeNames, labels, rows.indices));
  if (isWide) {
    modeNames.push(modeNames.includes('variable') ? 'column' : 'variable');
    labels.push(chosen.values.map((column) => names[column]));
  }
  const shape = labels.map(({ length }) => length);
  checkShape('Polyad', shape);
  const found = columns.annotations.finish(places, keyShape);
  const annotations = shape.map((_, mode) =>
    Object.fromEntries(found.filter((one) => one.mode === mode).map((one) => [names[one.column], one.labels])),
  );
  const entries = await entriesOf(rows, describeModes(shape, { modeNames, labels, annotations }), options, pacer);
  warnings.push(
    ...leftOutWarnings(
      chosen,
      numeric,
      found.map(({ column }) => column),
      entries.listed < rowCount,
      options,
    ),
    ...accountFor(rowCount, entries, product(keyShape), options),
  );
  return entries.tensor;
}
