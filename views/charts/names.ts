// Names as a chart writes them: whole, and wrapped where they are long.
import type { Label } from '../../engine';

/** Without the control characters that would make an SVG unreadable. */
export function plain(label: Label, digits = 6): string {
  const text = typeof label === 'number' && !Number.isInteger(label) ? Number(label.toPrecision(digits)) : label;
  return String(text)
    .normalize()
    .replace(/[\t\n\r]+/g, ' ')
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd');
}

/** In ems, of the widest of the usual sans-serif fonts, since the reader's is not known. */
const LETTER_WIDTHS: [RegExp, number][] = [
  [/[\p{Mn}\p{Cf}]/u, 0],
  [/[ijlI.,:;'| ]/, 0.31],
  [/[frt!()[\]/-]/, 0.4],
  [/[mwMW@%\p{sc=Han}\p{sc=Hang}\p{EPres}\u3000-\u30ff\uff00-\uff60]/u, 1],
  [/\p{Lu}/u, 0.73],
];

export function textWidth(text: string, fontSize = 11): number {
  let ems = 0;
  for (const letter of text) ems += LETTER_WIDTHS.find(([kind]) => kind.test(letter))?.[1] ?? 0.63;
  return ems * fontSize;
}

const LETTERS = new Intl.Segmenter('en', { granularity: 'grapheme' });

/** Each with its accents. */
export const lettersOf = (text: string): string[] => Array.from(LETTERS.segment(text), ({ segment }) => segment);

/** Lines end after a space or a separator, and inside a word only if it is longer than a line. */
export function wrapped(label: Label, pixels: number, fontSize = 11): string[] {
  const pieces = plain(label)
    .split(/(?<=[ /;|]|[^_]_|\p{L}[-.,])(?=[^ _])/u)
    .flatMap((word) => (textWidth(word.trimEnd(), fontSize) > pixels ? lettersOf(word) : word));
  const lines = [''];
  let used = 0;
  for (const piece of pieces) {
    if (used > 0 && used + textWidth(piece.trimEnd(), fontSize) > pixels) [used, lines[lines.length]] = [0, ''];
    lines[lines.length - 1] += piece;
    used += textWidth(piece, fontSize);
  }
  return lines.map((line) => line.trim());
}

/** Numbers keep the digits that tell them apart. An ending that all the files of a folder share tells none apart. */
export function tickTexts(size: number, labels: readonly Label[] | null): string[] {
  const textsWith = (digits: number) => Array.from({ length: size }, (_, at) => plain(labels?.[at] ?? at, digits));
  let texts = textsWith(6);
  for (let digits = 8; digits < 20 && new Set(texts).size < size; digits += 2) texts = textsWith(digits);
  const ending = /.(\.[a-z]\w{1,3})$/i.exec(texts[0])?.[1];
  return ending && texts.every((text) => text.endsWith(ending))
    ? texts.map((text) => text.slice(0, -ending.length))
    : texts;
}

/**
 * A category for an axis, a header or a legend. Its number keeps it in order and apart from its namesakes, and its
 * text stays data, never part of an expression.
 */
export const category = (at: number, lines: readonly string[]): string =>
  String(at).padStart(4, '0') + lines.join('\n');

/** The Vega expression for the lines of a `category`. */
export const CATEGORY_LINES = "split(slice(datum.value, 4), '\\n')";

/** The offset that centres those lines on their tick. */
export const CENTRED_LINES = { expr: `-6.5 * (length(${CATEGORY_LINES}) - 1)` };
