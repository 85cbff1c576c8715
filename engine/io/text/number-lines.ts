// Lines of numbers, parsed straight from their bytes.
import { PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';
import { quote } from '../../support/text';
import { beyondLimit, LIMITS } from '../limits';
import { theOption } from '../options';
import type { Chunks } from '../bytes/streams';

export interface LineReader {
  /** `numbers` is reused for the next line. */
  numbers(numbers: Float64Array, count: number, line: number): void;
  /** A line that starts with a word. Returns whether that was expected. */
  words(text: string): boolean;
  /** Whether a word stands for a missing value. */
  isMissing(word: string): boolean;
}

const [LINE_FEED, RETURN, SPACE, HASH, PERCENT, COMMA, MINUS, POINT, SLASH, ZERO] = Buffer.from('\n\r #%,-./0');
export const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));
const BOM = Buffer.from('\ufeff');

function parseSlowly(text: string): number | undefined {
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?$/i.test(text)) return Number(text.replace(/d/i, 'e'));
  if (/^[+-]?inf(inity)?$/i.test(text)) return text[0] === '-' ? -Infinity : Infinity;
  return /^([+-]?nan|na)$/i.test(text) ? NaN : undefined;
}

class Scanner {
  line = 1;
  private numbers = new Float64Array(256);

  constructor(private readonly reader: LineReader) {}

  /** `text` ends with a line break. */
  scan(text: Buffer): void {
    let count = 0;
    for (let at = 0; at < text.length;) {
      let byte = text[at];
      if (byte <= SPACE) {
        at++;
        if (byte === LINE_FEED || (byte === RETURN && text[at] !== LINE_FEED)) {
          if (count > 0) this.reader.numbers(this.numbers, count, this.line);
          count = 0;
          this.line++;
        } else if (byte === 0) {
          throw new PolyadError(`line ${this.line} holds a zero byte, so the file is damaged or is not text`);
        }
        continue;
      }
      const start = at;
      if (byte === MINUS) byte = text[++at];
      let value = 0;
      let digits = 0;
      let point = -1;
      for (; ; byte = text[++at]) {
        if ((byte - ZERO) >>> 0 < 10) {
          value = 10 * value + (byte - ZERO);
          digits++;
        } else if (byte === POINT && point < 0) point = digits;
        else break;
      }
      // Up to 15 digits and their power of ten are exact, so that one division rounds correctly.
      if (byte <= SPACE && digits > 0 && digits <= 15) {
        if (point >= 0) value /= POWERS_OF_TEN[digits - point];
        if (text[start] === MINUS) value = -value;
      } else {
        while (text[at] > SPACE && text[at] !== HASH) at++;
        const word = text.toString('utf8', start, at);
        const parsed = parseSlowly(word) ?? (this.reader.isMissing(word) ? NaN : undefined);
        if (parsed === undefined) {
          at = this.skipText(text, start, at, count);
          continue;
        }
        value = parsed;
      }
      if (count === this.numbers.length) this.widen();
      this.numbers[count++] = value;
    }
  }

  private widen(): void {
    const wider = new Float64Array(2 * this.numbers.length);
    wider.set(this.numbers);
    this.numbers = wider;
  }

  /** Passes over a comment or a heading, to the end of its line. */
  private skipText(text: Buffer, start: number, wordEnd: number, count: number): number {
    let end = start;
    while (text[end] !== LINE_FEED && text[end] !== RETURN) end++;
    const first = text[start];
    if (first === HASH || first === PERCENT || (first === SLASH && text[start + 1] === SLASH)) return end;
    if (count === 0 && this.reader.words(text.toString('utf8', start, end).trim())) return end;
    const word = text.subarray(start, wordEnd);
    const hint = word.includes(COMMA)
      ? '; numbers are separated by spaces, and have a decimal point'
      : count > 0
        ? `; if it stands for no value, give it to ${theOption('missingValue')}`
        : '';
    throw new PolyadError(`line ${this.line} has ${quote(word.toString())}, which is not a number${hint}`);
  }
}

export async function scanNumberLines(chunks: Chunks, reader: LineReader, pacer: Pacer): Promise<void> {
  const scanner = new Scanner(reader);
  let rest: Buffer | undefined;
  for await (const chunk of chunks) {
    const text: Buffer = rest ? Buffer.concat([rest, chunk]) : chunk.subarray(chunk.subarray(0, 3).equals(BOM) ? 3 : 0);
    // A return at the very end may be half of a pair.
    const whole = text.lastIndexOf(LINE_FEED) + 1 || text.subarray(0, -1).lastIndexOf(RETURN) + 1;
    scanner.scan(text.subarray(0, whole));
    rest = text.subarray(whole);
    if (rest.length > LIMITS.lineLength) throw beyondLimit(`line ${scanner.line} exceeds`, 'lineLength', 'characters');
    await pacer.pause();
  }
  if (rest) scanner.scan(Buffer.concat([rest, Buffer.of(LINE_FEED)]));
}
