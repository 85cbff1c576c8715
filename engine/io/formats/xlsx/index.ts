// Excel workbooks: a table or a matrix in one sheet, or one for each sample in several.
import { PolyadError } from '../../../support/errors';
import type { Pacer } from '../../../support/pacer';
import { listChoices, quote } from '../../../support/text';
import type { Tensor } from '../../../tensor/tensor';
import { type Picked, pickNames } from '../../arrays/patterns';
import { stack } from '../../arrays/stack';
import { type Input, withLocalPath } from '../../bytes/source';
import { isZip, openArchive } from '../../bytes/zip';
import type { FileDescription } from '../../description';
import { beyondLimit, LIMITS } from '../../limits';
import { findBlock } from '../../matrix/block';
import { allRows, describeGrid, type Grid, holdsMatrix, readGrid } from '../../matrix/grid';
import { stackMatrices } from '../../matrix/stack';
import { theOption } from '../../options';
import { Parts } from '../../parts';
import { BATCH_ROWS, batchOf, type Row, type RowBatch } from '../../table/cells';
import { namesColumns, rowNaming, SAMPLE_ROWS } from '../../table/header';
import { newTask, type Reader, type ReadTask } from '../../task';
import { type AskXlsx, withXlsx } from './library';

export function isXlsx(head: Buffer): boolean {
  return isZip(head) && /^(\[Content_Types\]\.xml|xl\/|docProps\/|_rels\/)/.test(head.toString('latin1', 30, 50));
}

/** The library trusts an archive's sizes and ignores its checksums, so both are checked first. */
async function checkWorkbook(input: Input, pacer: Pacer): Promise<void> {
  const archive = await openArchive(input);
  if (![...archive.keys()].some((name) => name.startsWith('xl/'))) throw new PolyadError('it holds no workbook');
  if ([...archive.values()].reduce((total, { size }) => total + size, 0) > LIMITS.workbookBytes)
    throw beyondLimit('save it as CSV: unpacked, it exceeds', 'workbookBytes', 'bytes');
  for (const entry of archive.values()) await entry.read(() => pacer.pause());
}

class Workbook {
  constructor(
    private readonly ask: AskXlsx,
    readonly sheets: string[],
    private readonly task: ReadTask,
  ) {}

  /** The sheets that are named, the only one, or the only one that has the named columns. */
  async choose(): Promise<Picked> {
    const { sheets, task } = this;
    const { options } = task;
    const find = (wanted: string) => sheets.find((name) => name.trim().toLowerCase() === wanted.trim().toLowerCase());
    if (options.sheet) return pickNames(options.sheet, sheets, find);
    const fitting = [];
    for (const sheet of sheets)
      if (sheets.length === 1 || rowNaming((await this.grid(sheet, task)).start, options) >= 0) fitting.push(sheet);
    return { names: fitting.length === 1 ? fitting : [], several: false };
  }

  async parseWhole(sheets: string[]): Promise<void> {
    const parsed = await this.ask('parse', { sheets });
    const lost = sheets.find((sheet) => !parsed.includes(sheet));
    if (lost !== undefined) throw new PolyadError(`its sheet ${quote(lost)} is damaged`);
  }

  async grid(sheet: string, { warnings }: ReadTask): Promise<Grid> {
    const read = async (first: number, count: number): Promise<Row[]> => {
      const { rows, hasDurations } = await this.ask('rows', { sheet, first, count });
      if (hasDurations) warnings.push('durations are read as numbers of days, as Excel holds them: 36:00 is 1.5');
      return rows;
    };
    async function* rest(): AsyncGenerator<RowBatch> {
      for (let first = SAMPLE_ROWS, rows; (rows = await read(first, BATCH_ROWS)).length > 0; first += BATCH_ROWS)
        yield batchOf(rows, first + 1);
    }
    return { start: await read(0, SAMPLE_ROWS), rest: rest() };
  }

  /** Sheets that each hold a matrix. */
  async stacks(): Promise<FileDescription['stacks']> {
    const { sheets, task } = this;
    const shapes = [];
    for (const sheet of sheets) {
      const grid = await this.grid(sheet, task);
      if (holdsMatrix(grid, task)) shapes.push((await describeGrid(grid, task)).shape!);
    }
    return shapes.length > 1 ? [{ pattern: '*', shape: [shapes.length, ...shapes[0]] }] : undefined;
  }
}

async function withWorkbook<Result>(
  input: Input,
  task: ReadTask,
  work: (book: Workbook) => Promise<Result>,
): Promise<Result> {
  await checkWorkbook(input, task.pacer);
  return withLocalPath(input, (path) =>
    withXlsx(path, task.pacer, async (ask) => {
      const sheets = await ask('parse', { rows: SAMPLE_ROWS });
      if (sheets.length === 0) throw new PolyadError('it holds no table');
      return work(new Workbook(ask, sheets, newTask(task.pacer, task.options)));
    }),
  );
}

async function stackSheets(book: Workbook, names: string[], task: ReadTask): Promise<Tensor> {
  const parts = new Parts(names, task, `choose the sheets with ${theOption('sheet')}`);
  const inSheet =
    <Result>(work: (grid: Grid, own: ReadTask) => Promise<Result>) =>
    (at: number) =>
      parts.within(at, async (own) => work(await book.grid(names[at], own), own));
  const tensor = await (namesColumns(task.options)
    ? stack({ modeName: 'sheet', names, read: inSheet(readGrid) }, task.pacer)
    : stackMatrices(
        parts,
        'sheet',
        inSheet(async (grid, own) => findBlock(await allRows(grid, own), undefined, own)),
      ));
  parts.report();
  return tensor;
}

export const XLSX: Reader<Input> = {
  read: (input, task) =>
    withWorkbook(input, task, async (book) => {
      const { names, several, unknown } = await book.choose();
      if (unknown !== undefined || names.length === 0) {
        const cause = unknown === undefined ? 'it holds several sheets' : `it has no sheet ${quote(unknown)}`;
        const stacking = (await book.stacks()) ? '; "*" stacks their matrices' : '';
        throw new PolyadError(
          `${cause}; choose one with ${theOption('sheet')}: ${listChoices(book.sheets)}${stacking}`,
        );
      }
      await book.parseWhole(names);
      if (several) return stackSheets(book, names, task);
      [task.chosen.sheet] = names;
      return readGrid(await book.grid(names[0], task), task);
    }),
  describe: (input, task) =>
    withWorkbook(input, task, async (book) => {
      const [
        { sheets },
        {
          names: [sheet],
        },
      ] = [book, await book.choose()];
      const stacks = sheets.length > 1 ? await book.stacks() : undefined;
      // Only whole sheets tell how long their matrices are.
      if (stacks || (sheet !== undefined && holdsMatrix(await book.grid(sheet, task), task)))
        await book.parseWhole(sheets);
      return {
        sheets,
        ...(stacks && { stacks: await book.stacks() }),
        ...(sheet !== undefined && (await describeGrid(await book.grid(sheet, task), task))),
      };
    }),
};
