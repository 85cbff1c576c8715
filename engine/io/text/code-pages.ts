// Text that is not Unicode does not say which code page it is in.
import type * as Chardet from 'chardet';
import type * as Iconv from 'iconv-lite';
import { quote } from '../../support/text';
import { theOption } from '../options';

export interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

/** Our name for each, chardet's, the letters that it is for, and the confidence that makes chardet's guess safe. */
const CODE_PAGES = [
  { name: 'gbk', detected: 'GB18030', letters: /\p{Script=Han}/gu, confidence: 80 },
  { name: 'shift_jis', detected: 'Shift_JIS', letters: /[\p{Script=Han}\u3040-\u30ff]/gu, confidence: 80 },
  { name: 'euc-kr', detected: 'EUC-KR', letters: /\p{Script=Hangul}/gu, confidence: 80 },
  { name: 'big5', detected: 'Big5', letters: /\p{Script=Han}/gu, confidence: 80 },
  { name: 'windows-1251', detected: 'windows-1251', letters: /\p{Script=Cyrillic}/gu, confidence: 35 },
  { name: 'koi8-r', detected: 'KOI8-R', letters: /\p{Script=Cyrillic}/gu, confidence: 35 },
];

export function decoderFor(encoding: string): Decoder {
  return (require('iconv-lite') as typeof Iconv).getDecoder(encoding as Parameters<typeof Iconv.getDecoder>[0]);
}

/** The five bytes that Windows-1252 lacks stay distinct, or different labels could become one. */
function westernDecoder(): Decoder {
  const decoder = decoderFor('windows-1252');
  return {
    write: (bytes) => decoder.write(bytes).replace(/\ufffd/g, (_, at: number) => String.fromCharCode(bytes[at])),
    end: () => undefined,
  };
}

export function guessCodePage(chunk: Buffer): { decoder: Decoder; warning: string } {
  // The chunk may end inside a letter.
  const lines = chunk.toString('latin1', 0, chunk.lastIndexOf('\n') + 1 || undefined);
  const cells = [...new Set(lines.match(/[^\n\r\t,;"]+/g))].filter((cell) => /[\x80-\xff]/.test(cell)).slice(0, 500);
  const words = Buffer.from(cells.join(' '), 'latin1');
  const beyondAscii = (text: string) => text.match(/\P{ASCII}/gu)?.length ?? 0;
  // Latin letters with accents stand alone among plain ones. Other scripts come in runs.
  const inRuns =
    cells
      .join(' ')
      .match(/[\x80-\xff]{2,}|[\x81-\x9f][@-~]/g)
      ?.join('').length ?? 0;
  const possible = CODE_PAGES.filter(({ name, letters }) => {
    if (2 * inRuns <= beyondAscii(cells.join())) return false;
    const text = decoderFor(name).write(words);
    return !text.includes('\ufffd') && 3 * (text.match(letters)?.length ?? 0) >= 2 * beyondAscii(text);
  });
  const example = (name: string) => quote(decoderFor(name).write(Buffer.from(cells[0], 'latin1')).slice(0, 20));
  const [best, next] = possible.length > 0 ? (require('chardet') as typeof Chardet).analyse(words) : [];
  const sure = possible.find(
    ({ detected, confidence }) =>
      detected === best.name && best.confidence >= confidence && best.confidence > 1.2 * (next?.confidence ?? 0),
  );
  const others = possible.filter((page) => page !== sure).map(({ name }) => `${name} gives ${example(name)}`);
  const offer = others.length > 0 ? others.join(', ') : 'such as windows-1250, windows-1251, gbk, shift_jis or euc-kr';
  return {
    decoder: sure ? decoderFor(sure.name) : westernDecoder(),
    warning: `it is not UTF-8, and was read as ${sure ? `${sure.name}, which gives ${example(sure.name)}` : 'Windows-1252'}; if labels look wrong, use ${theOption('encoding')}: ${offer}`,
  };
}
