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
  '/usr/local/share/fonts',
  join(homedir(), 'Library/Fonts'),
  join(homedir(), 'AppData/Local/Microsoft/Windows/Fonts'),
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

/** Joiners, marks of direction and the like, which need no shape. */
const UNSEEN = /\p{Default_Ignorable_Code_Point}/gu;

export const canWrite = ({ font }: Typeface, text: string): boolean =>
  Array.from(text.replace(UNSEEN, '')).every((letter) => font.hasGlyphForCodePoint(letter.codePointAt(0)!));

/** A letter that Arimo lacks counts as a full square, so a figure's layout does not depend on the system's fonts. */
export function textWidth(text: string, size: number, isBold: boolean): number {
  const { font } = ownTypefaces()[isBold ? 'bold' : 'regular'];
  const widthOf = (point: number) =>
    font.hasGlyphForCodePoint(point) ? font.glyphForCodePoint(point).advanceWidth / font.unitsPerEm : 1;
  const letters = Array.from(text.replace(UNSEEN, '').replace(/\p{Mn}/gu, ''));
  return size * letters.reduce((width, letter) => width + widthOf(letter.codePointAt(0)!), 0);
}

/** Fonts of coloured bitmaps have none. */
const hasOutlines = ({ font }: Typeface) => ['glyf', 'CFF '].some((table) => table in font) && !('sbix' in font);

function* systemTypefaces(): Generator<Typeface> {
  const isPlain = (path: string) => Number(!/bold|black|italic|oblique|light|thin|serif|mono|math|emoji/i.test(path));
  for (const folder of SYSTEM_FOLDERS) {
    let names: string[] = [];
    try {
      names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
        (name) => /\.(ttf|otf|ttc)$/i.test(name) && !/lastresort/i.test(name),
      );
    } catch {
      // Each system has only some of the folders.
    }
    for (const name of names.sort().sort((a, b) => isPlain(b) - isPlain(a))) {
      try {
        const typeface = typefaceAt(join(folder, name));
        if (hasOutlines(typeface)) yield typeface;
      } catch {
        // A font that cannot be read is of no use here.
      }
    }
  }
}

/** These are tried first, since reading all of the system's fonts takes a while. */
const found: Typeface[] = [];

function systemTypeface(text: string): Typeface | undefined {
  const known = found.find((typeface) => canWrite(typeface, text));
  if (known) return known;
  for (const typeface of systemTypefaces()) if (canWrite(typeface, text)) return found[found.push(typeface) - 1];
  return undefined;
}

/** One of the system's fonts for each of these letters, which Arimo lacks: the same for all, if there is one. */
export function typefacesFor(letters: readonly string[]): Typeface[] {
  const shared = systemTypeface(letters.join(''));
  return letters.map((letter) => {
    const typeface = shared ?? systemTypeface(letter);
    if (typeface) return typeface;
    throw new PolyadError(
      `no font on this machine has the outline of ${JSON.stringify(letter)}; install one that has, or save an .svg file`,
    );
  });
}
