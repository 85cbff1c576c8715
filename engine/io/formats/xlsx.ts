import { pathToFileURL } from 'node:url';
import type * as Xlsx from '@e965/xlsx';
import { PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';
import { listChoices, quote } from '../../support/text';
import type { Tensor } from '../../tensor/tensor';
import type { FileDescription } from '../description';
import { beyondLimit, LIMITS } from '../limits';
import { type LoadOptions, theOption } from '../options';
import type { Cell, RowBatch, Table } from '../table/cells';
import { findHeader, rowNaming, SAMPLE_ROWS } from '../table/header';
import { describeColumns, tableToTensor } from '../table/to-tensor';
import { type Ask, withThread } from '../bytes/thread';
import { isZip, withArchive } from '../bytes/zip';

type Requests = {
  /** Parses the sheets, or their first rows, and names those that hold anything. */
  parse(choice: { rows?: number; sheet?: string }): string[];
  rows(part: { sheet: string; first: number; count: number }): Cell[][];
};

const BATCH_ROWS = 4096;

/** Runs in the thread. Dates become ISO text there, without passing through the machine's time zone. */
async function open({ default: xlsx }: { default: typeof Xlsx }, path: string): Promise<Requests> {
  let book: Xlsx.WorkBook;
  const valueOf = (cell: Xlsx.CellObject | undefined): Cell => {
    if (cell?.t === 'e') return '#N/A';
    if (cell?.t === 'd') return (cell.v as Date).toISOString().slice(0, -1);
    if (cell?.t !== 'n' || !cell.z || !xlsx.SSF.is_date(cell.z)) return cell?.v;
    const days = cell.v as number;
    // Excel believes in 29 February 1900.
    const epoch = book.Workbook?.WBProps?.date1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 61 ? 31 : 30);
    const text = new Date(epoch + Math.round(days * 86_400_000)).toJSON();
    return text ? text.slice(days >= 0 && days < 1 && !/[dy]/i.test(String(cell.z)) ? 11 : 0, -1) : days;
  };
  return {
    parse({ rows, sheet }) {
      const lean = { cellText: false, cellHTML: false, cellFormula: false };
      book = xlsx.readFile(path, { ...lean, dense: true, cellNF: true, UTC: true, sheetRows: rows, sheets: sheet });
      // A merged cell stands for each row that it spans.
      for (const { '!data': data, '!merges': merges = [] } of Object.values(book.Sheets)) {
        for (const { s, e } of merges)
          for (let r = s.r + 1; r <= e.r && data?.[r]; r++) data[r][s.c] = data[s.r]?.[s.c];
      }
      return book.SheetNames.filter((name) => book.Sheets[name]?.['!data']?.length);
    },
    rows: ({ sheet, first, count }) =>
      Array.from(book.Sheets[sheet]['!data']!.slice(first, first + count), (row) => Array.from(row ?? [], valueOf)),
  };
}

export function isXlsx(head: Buffer): boolean {
  return isZip(head) && /^(\[Content_Types\]\.xml|xl\/|docProps\/|_rels\/)/.test(head.toString('latin1', 30, 50));
}

/** The library trusts an archive's sizes and ignores its checksums, so both are checked first. */
function checkWorkbook(path: string, pacer: Pacer): Promise<void> {
  return withArchive(path, async (archive) => {
    if (![...archive.keys()].some((name) => name.startsWith('xl/'))) throw new PolyadError('it holds no workbook');
    if ([...archive.values()].reduce((total, { size }) => total + size, 0) > LIMITS.workbookBytes)
      throw beyondLimit('save it as CSV: unpacked, it exceeds', 'workbookBytes', 'bytes');
    for (const entry of archive.values()) await entry.read(() => pacer.pause());
  });
}

class Workbook {
  constructor(
    private readonly ask: Ask<Requests>,
    readonly sheets: string[],
  ) {}

  /** The sheet that is named, the only one, or the only one that has the named columns. */
  async choose(options: LoadOptions): Promise<string | undefined> {
    const wanted = options.sheet?.trim().toLowerCase();
    if (wanted) return this.sheets.find((name) => name.trim().toLowerCase() === wanted);
    if (this.sheets.length === 1) return this.sheets[0];
    const fitting = [];
    for (const sheet of this.sheets) if (rowNaming(await this.start(sheet), options) >= 0) fitting.push(sheet);
    return fitting.length === 1 ? fitting[0] : undefined;
  }

  async table(sheet: string, options: LoadOptions): Promise<Table> {
    const { at, names } = findHeader(await this.start(sheet), options);
    return { names, batches: this.batches(sheet, at + 1), warnings: [] };
  }

  private start(sheet: string): Promise<Cell[][]> {
    return this.ask('rows', { sheet, first: 0, count: SAMPLE_ROWS });
  }

  private async *batches(sheet: string, from: number): AsyncGenerator<RowBatch> {
    for (let first = from; ; first += BATCH_ROWS) {
      const rows = await this.ask('rows', { sheet, first, count: BATCH_ROWS });
      if (rows.length === 0) return;
      yield { rows, first: first + 1 };
    }
  }
}

async function withWorkbook<Result>(
  path: string,
  pacer: Pacer,
  work: (book: Workbook, ask: Ask<Requests>) => Promise<Result>,
): Promise<Result> {
  await checkWorkbook(path, pacer);
  const library = pathToFileURL(require.resolve('@e965/xlsx')).href;
  const explain = (message: string) => `it is not an intact workbook (${message.split('\n')[0]})`;
  return withThread({ library, open, explain, patienceSeconds: 300 }, path, pacer, async (ask) => {
    const sheets = await ask('parse', { rows: SAMPLE_ROWS });
    if (sheets.length === 0) throw new PolyadError('it holds no table');
    return work(new Workbook(ask, sheets), ask);
  });
}

export function readXlsx(path: string, pacer: Pacer, options: LoadOptions): Promise<Tensor> {
  return withWorkbook(path, pacer, async (book, ask) => {
    const sheet = await book.choose(options);
    if (sheet === undefined) {
      const cause = options.sheet ? `it has no sheet ${quote(options.sheet)}` : 'it holds several sheets';
      throw new PolyadError(`${cause}; choose one with ${theOption('sheet')}: ${listChoices(book.sheets)}`);
    }
    if (!(await ask('parse', { sheet })).includes(sheet)) throw new PolyadError(`its sheet ${quote(sheet)} is damaged`);
    return tableToTensor(await book.table(sheet, options), options, pacer);
  });
}

export function describeXlsx(path: string, pacer: Pacer, options: LoadOptions): Promise<Partial<FileDescription>> {
  return withWorkbook(path, pacer, async (book) => {
    const [{ sheets }, sheet] = [book, await book.choose(options)];
    return sheet === undefined
      ? { sheets }
      : { sheets, columns: await describeColumns(await book.table(sheet, options)) };
  });
}
