import type { Diagnostic } from 'tslab/dist/converter';
import { wrapped } from './wrapped';

/** A cell that did not compile, and so did not run. */
export class CompileError extends Error {
  override name = 'CompileError';
  readonly lines: string[];

  constructor(code: string, diagnostics: Diagnostic[]) {
    super(diagnostics[0].messageText);
    this.lines = diagnostics.flatMap(({ fileName, start, end, messageText }, at) => {
      // The compiler explains a mismatch in several messages about one place.
      if (start.offset === diagnostics[at - 1]?.start.offset) return [`  ${messageText}`];
      const said = (place: string) => `${this.name} at ${place}: ${messageText}`.split('\n').flatMap(wrapped);
      if (fileName) return said(`${fileName}:${start.line + 1}`);
      // A bracket that was never closed is missed only after the end of the cell.
      const before = code.slice(0, Math.min(start.offset, code.trimEnd().length)).split('\n');
      const [column, source] = [before.at(-1)!.length, code.split(/\r?\n/)[before.length - 1]];
      const width = Math.max(1, Math.min(end.offset - start.offset, source.length - column));
      const indent = source.slice(0, column).replace(/[^\t]/g, ' ');
      return [...said(`line ${before.length}`), `  ${source}`, `  ${indent}${'^'.repeat(width)}`];
    });
  }
}
