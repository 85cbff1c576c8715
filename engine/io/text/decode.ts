import { isAscii } from 'node:buffer';
import { PolyadError } from '../../support/errors';
import { theOption } from '../options';
import { type Decoder, decoderFor, guessCodePage } from './code-pages';
import type { Chunks } from '../bytes/streams';

/** An encoding of two or four bytes shows in its mark, or in the zero bytes of Latin letters. */
function wideEncoding(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4);
  if (start === 'fffe0000' || start === '0000feff') return 'utf-32';
  if (start.startsWith('fffe') || /^(?!00)..00(?!00)..00/.test(start)) return 'utf-16le';
  return start.startsWith('feff') || /^00(?!00)..00/.test(start) ? 'utf-16be' : undefined;
}

/** Text in a code page is almost never valid UTF-8 by chance, so this is UTF-8 with stray bytes. */
function isMostlyUtf8(chunk: Buffer): boolean {
  const beyondAscii = chunk.toString().match(/\P{ASCII}/gu) ?? [];
  return 2 * beyondAscii.filter((character) => character !== '\ufffd').length > beyondAscii.length;
}

/** For a reader that parses bytes: Windows PowerShell redirects output into UTF-16. */
export async function* withoutWideEncoding(chunks: Chunks): Chunks {
  let decoder: Decoder | null | undefined;
  for await (const chunk of chunks) {
    if (decoder === undefined) {
      const wide = wideEncoding(chunk);
      decoder = wide ? decoderFor(wide) : null;
    }
    yield decoder ? Buffer.from(decoder.write(chunk)) : chunk;
  }
}

/** UTF-8 unless the file shows otherwise; a code page if its first bytes beyond ASCII are not UTF-8. */
async function* decoded(chunks: Chunks, encoding: string | undefined, warnings: string[]): AsyncGenerator<string> {
  const utf8 = new TextDecoder('utf-8', { fatal: true });
  let other = encoding === undefined ? undefined : decoderFor(encoding);
  let [isFirst, provedUtf8] = [true, false];
  const decode = (chunk: Buffer, stream: boolean): string => {
    if (other) return other.write(chunk) + (stream ? '' : (other.end() ?? ''));
    try {
      const text = utf8.decode(chunk, { stream });
      provedUtf8 ||= !isAscii(chunk);
      return text;
    } catch {
      if (provedUtf8 || isMostlyUtf8(chunk))
        throw new PolyadError(`it is only partly UTF-8; name its encoding with ${theOption('encoding')}`);
      const { decoder, warning } = guessCodePage(chunk);
      warnings.push(warning);
      other = decoder;
      return other.write(chunk);
    }
  };
  for await (const chunk of chunks) {
    const wide = isFirst && !other && wideEncoding(chunk);
    if (wide) other = decoderFor(wide);
    isFirst = false;
    yield decode(chunk, true);
  }
  yield decode(Buffer.alloc(0), false);
}

/** The text of a file, in pieces, with every kind of line break as a line feed. */
export async function* textOf(
  chunks: Chunks,
  encoding: string | undefined,
  warnings: string[],
): AsyncGenerator<string> {
  let held = '';
  for await (const piece of decoded(chunks, encoding, warnings)) {
    if (piece.includes('\0'))
      throw new PolyadError(`it holds zero bytes, so it is damaged, is not text, or needs ${theOption('encoding')}`);
    const text = held + piece;
    held = text.endsWith('\r') ? '\r' : '';
    // DOS ends a file with Ctrl-Z.
    yield text
      .slice(0, text.length - held.length)
      .replace(/\r\n?/g, '\n')
      .replaceAll('\x1a', '');
  }
}
