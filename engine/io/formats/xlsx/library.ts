// What runs in the workbook parser's thread.
import { pathToFileURL } from 'node:url';
import type * as Xlsx from '@e965/xlsx';
import type { Pacer } from '../../../support/pacer';
import { type Ask, withThread } from '../../bytes/thread';
import type { Cell, Merged } from '../../table/cells';

type Requests = {
  /** Parses the sheets, or their first rows, and names those that hold anything. */
  parse(choice: { rows?: number; sheets?: string[] }): string[];
  rows(part: { sheet: string; first: number; count: number }): { rows: Cell[][]; hasDurations: boolean };
};

export type AskXlsx = Ask<Requests>;

/** Dates become ISO text here, without passing through the machine's time zone. */
async function open({ default: xlsx }: { default: typeof Xlsx }, path: string): Promise<Requests> {
  let book: Xlsx.WorkBook & { Styles?: { CellXf?: { numFmtId: number }[] } };
  let hasDurations = false;
  const valueOf = (cell: Xlsx.CellObject | { above?: Xlsx.CellObject } | undefined): Cell => {
    if (cell && !('t' in cell)) return cell.above && ({ merged: valueOf(cell.above) } satisfies Merged);
    if (cell?.t === 'e') return '#N/A';
    if (cell?.t === 'd') return (cell.v as Date).toISOString().slice(0, -1);
    if (cell?.t !== 'n') return cell?.v;
    // Of East Asia's built-in formats the library gives no code, only the text that they make.
    const format = String(
      cell.z ?? (/^\d+\/\d+\/\d+$/.test(cell.w ?? '') ? 'm/d/yy' : cell.w?.includes(':') ? 'h:mm' : ''),
    );
    const days = cell.v as number;
    if (!xlsx.SSF.is_date(format)) return days;
    if (/\[(h+|m+|s+)\]/i.test(format)) return ((hasDurations = true), days);
    // Excel believes in 29 February 1900.
    const epoch = book.Workbook?.WBProps?.date1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 61 ? 31 : 30);
    const text = new Date(epoch + Math.round(days * 86_400_000)).toJSON();
    return text ? text.slice(days >= 0 && days < 1 && !/[dy]/i.test(format) ? 11 : 0, -1) : days;
  };
  const isEastAsian = ({ numFmtId: id }: { numFmtId: number }) =>
    (id >= 27 && id <= 36) || (id >= 50 && id <= 58) || (id >= 71 && id <= 81);
  return {
    parse({ rows, sheets }) {
      const read = (cellText: boolean) =>
        xlsx.readFile(path, {
          cellText,
          cellHTML: false,
          cellFormula: false,
          dense: true,
          cellNF: true,
          UTC: true,
          sheetRows: rows,
          sheets,
        });
      book = read(false);
      if (book.Styles?.CellXf?.some(isEastAsian)) book = read(true);
      for (const { '!data': data, '!merges': merges = [] } of Object.values(book.Sheets)) {
        for (const { s, e } of merges)
          for (let r = s.r + 1; r <= e.r && data?.[r]; r++) data[r][s.c] = { above: data[s.r]?.[s.c] } as never;
      }
      return book.SheetNames.filter((name) => book.Sheets[name]?.['!data']?.length);
    },
    rows({ sheet, first, count }) {
      hasDurations = false;
      const rows = Array.from(book.Sheets[sheet]['!data']!.slice(first, first + count), (row) =>
        Array.from(row ?? [], valueOf),
      );
      return { rows, hasDurations };
    },
  };
}

export function withXlsx<Result>(path: string, pacer: Pacer, work: (ask: AskXlsx) => Promise<Result>): Promise<Result> {
  const library = pathToFileURL(require.resolve('@e965/xlsx')).href;
  const explain = (message: string) => `it is not an intact workbook (${message.split('\n')[0]})`;
  return withThread({ library, open, explain, patienceSeconds: 300 }, path, pacer, work);
}
