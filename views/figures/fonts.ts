// The letters of a PNG or a PDF. Arimo, which has Arial's widths, ships with Polyad, so a figure is the same anywhere.
import { readdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Font } from 'fontkit';
import { PolyadError } from '../../engine/support/errors';

export interface Typeface {
  bytes: Buffer;
  font: Font;
  /** Whether the file holds several. */
  isCollection: boolean;
}

const SYSTEM_FOLDERS = [
  '/usr/share/fonts',
  '/System/Library/Fonts',
  '/Library/Fonts',
  join(process.env.WINDIR ?? 'C:\\Windows', 'Fonts'),
  join(homedir(), '.fonts'),
  join(homedir(), '.local/share/fonts'),
];

function typefaceAt(path: string): Typeface {
  const bytes = readFileSync(path);
  const opened = (require('fontkit') as typeof import('fontkit')).create(bytes);
  return { bytes, font: 'fonts' in opened ? opened.fonts[0] : opened, isCollection: 'fonts' in opened };
}

let shipped: { regular: Typeface; bold: Typeface } | undefined;

export function ownTypefaces(): { regular: Typeface; bold: Typeface } {
  const at = (weight: string) => typefaceAt(require.resolve(`@expo-google-fonts/arimo/${weight}/Arimo_${weight}.ttf`));
  return (shipped ??= { regular: at('400Regular'), bold: at('700Bold') });
}

export const canWrite = ({ font }: Typeface, text: string): boolean =>
  Array.from(text).every((letter) => font.hasGlyphForCodePoint(letter.codePointAt(0)!));

export function textWidth(text: string, size: number, isBold: boolean): number {
  const { font } = ownTypefaces()[isBold ? 'bold' : 'regular'];
  const widthOf = (point: number) =>
    font.hasGlyphForCodePoint(point) ? font.glyphForCodePoint(point).advanceWidth / font.unitsPerEm : 1;
  return size * Array.from(text).reduce((width, letter) => width + widthOf(letter.codePointAt(0)!), 0);
}

function* systemTypefaces(): Generator<Typeface> {
  const isPlain = (path: string) => Number(!/bold|italic|oblique|light|thin|serif|mono|emoji|lastresort/i.test(path));
  for (const folder of SYSTEM_FOLDERS) {
    let names: string[] = [];
    try {
      names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
        /\.(ttf|otf|ttc)$/i.test(name),
      );
    } catch {
      // Each system has only some of the folders.
    }
    for (const name of names.sort().sort((a, b) => isPlain(b) - isPlain(a))) {
      try {
        yield typefaceAt(join(folder, name));
      } catch {
        // A font that cannot be read is of no use here.
      }
    }
  }
}

/** One of the system's fonts, for a text in a script that Arimo lacks. `known` are tried first, and it joins them. */
export function typefaceFor(text: string, known: Typeface[]): Typeface {
  const found = known.find((typeface) => canWrite(typeface, text));
  if (found) return found;
  for (const typeface of systemTypefaces()) if (canWrite(typeface, text)) return known[known.push(typeface) - 1];
  throw new PolyadError(
    `no font on this machine has the letters of ${JSON.stringify(text)}; install one, or save an .svg file`,
  );
}
