// A model's factors or cores as labelled rows.
import { product, range } from '../../linalg/matrix';
import { arraysOf, type ModelArray } from '../../model/arrays';
import type { ModelRecord } from '../../model/parameters';
import { indexAtOffset, stridesOf } from '../../tensor/indices';
import type { Label } from '../../tensor/modes';
import { byteOrderMark, csvLines } from './csv';

export interface FactorTable {
  columns: string[];
  /** Each starts with its label. */
  rows: Label[][];
}

/** One row for each index: a CP factor's row, or a core's slice row by row. */
export function factorTable(record: ModelRecord, mode: number): FactorTable {
  const { modes } = record;
  const { data, shape } = arraysOf(record).find((array) => array.mode === mode)!;
  const [left, size, right] = shape.length === 3 ? shape : [1, ...shape];
  const pairs = range(0, left).flatMap((a) => range(0, right).map((b) => [a, b]));
  return {
    columns: [
      modes.modeNames[mode],
      ...pairs.map(([a, b]) =>
        shape.length === 3 ? `bond_${a}_${b}` : (record.componentNames?.[b] ?? `component_${b}`),
      ),
    ],
    rows: range(0, size).map((i) => [
      modes.labels[mode]?.[i] ?? i,
      ...pairs.map(([a, b]) => data[(a * size + i) * right + b]),
    ]),
  };
}

/** An array that belongs to no mode, as rows along its last axis. Each is labelled with its other indices. */
function sharedRows({ field, shape, data }: ModelArray): Label[][] {
  const [outer, cols] = [shape.slice(0, -1), shape[shape.length - 1]];
  const strides = stridesOf(outer, 'C');
  return range(0, product(outer)).map((row) => [
    field,
    indexAtOffset(row, outer, strides).join(' '),
    ...data.subarray(row * cols, (row + 1) * cols),
  ]);
}

type Cells = (Label | undefined)[][];

/** A column for each annotation of these modes. They come last, so that the others keep their places. */
function annotationColumns({ modes }: ModelRecord, among: readonly number[], taken: readonly string[]) {
  const names = [...new Set(among.flatMap((mode) => Object.keys(modes.annotations?.[mode] ?? {})))];
  const headings = [...taken];
  for (let heading of names) {
    while (headings.includes(heading)) heading += ' (annotation)';
    headings.push(heading);
  }
  const cellsOf = (mode: number, index: number) => names.map((name) => modes.annotations?.[mode]?.[name]?.[index]);
  return { headings, cellsOf };
}

function modeTable(record: ModelRecord, mode: number): Cells {
  const { columns, rows } = factorTable(record, mode);
  const { headings, cellsOf } = annotationColumns(record, [mode], columns);
  return [headings, ...rows.map((row, index) => [...row, ...cellsOf(mode, index)])];
}

/** Every mode in one table, under the arrays that belong to none, such as a CP model's weights. */
function wholeTable(record: ModelRecord): Cells {
  const modes = range(0, record.modes.shape.length);
  const tables = modes.map((mode) => factorTable(record, mode));
  const names = [...new Set(tables.flatMap(({ columns }) => columns.slice(1)))];
  const { headings, cellsOf } = annotationColumns(record, modes, ['mode', 'label', ...names]);
  const rows = tables.flatMap(({ columns, rows }, mode) => {
    const places = names.map((name) => columns.indexOf(name, 1));
    return rows.map((row, index) => [
      columns[0],
      row[0],
      ...places.map((place) => row[place]),
      ...cellsOf(mode, index),
    ]);
  });
  return [
    headings,
    ...arraysOf(record)
      .filter(({ mode }) => mode === undefined)
      .flatMap(sharedRows)
      .map((row) => headings.map((_, column) => row[column])),
    ...rows,
  ];
}

export function factorsAsCsv(record: ModelRecord, mode?: number): string {
  const lines = csvLines(mode === undefined ? wholeTable(record) : modeTable(record, mode));
  return byteOrderMark([[lines]]) + lines;
}
