// Sets the texts of a drawing for a PNG or a PDF: a font for each run of letters, and the runs in their visual order.
import { lettersOf } from '../charts/names';
import { canWrite, ownTypefaces, type Typeface, typefacesFor } from './fonts';

/** The part of bidi-js that is used here. It has no types of its own. */
interface Bidi {
  getEmbeddingLevels(text: string, direction: 'ltr'): { levels: Uint8Array };
  getReorderedIndices(text: string, levels: { levels: Uint8Array }): number[];
  getMirroredCharacter(letter: string): string | null;
}

export interface Run {
  /** In the order that makes fontkit lay it out rightly. */
  text: string;
  typeface: Typeface;
  /** Its start on the baseline. */
  x: number;
  y: number;
  size: number;
}

let bidi: Bidi | undefined;

/** Where one font has all of a word that Arimo lacks, the word stays in it, so that its letters join. */
function typefacesOf(letters: string[], own: Typeface): Typeface[] {
  const typefaces: Typeface[] = [];
  while (typefaces.length < letters.length) {
    const rest = letters.slice(typefaces.length);
    const end = rest.findIndex((letter) => canWrite(own, letter));
    const foreign = end < 0 ? rest : rest.slice(0, end);
    typefaces.push(...(end === 0 ? [own] : typefacesFor(foreign)));
  }
  return typefaces;
}

/** From left to right. A line starts at the left, as it does in an SVG file and in the editor. */
function piecesOf(line: string, isBold: boolean): Pick<Run, 'text' | 'typeface'>[] {
  const { getEmbeddingLevels, getReorderedIndices, getMirroredCharacter } = (bidi ??= require('bidi-js')() as Bidi);
  const embedding = getEmbeddingLevels(line, 'ltr');
  const letters = lettersOf(line);
  const typefaces = typefacesOf(letters, ownTypefaces()[isBold ? 'bold' : 'regular']);
  const pieces: { letters: string[]; typeface: Typeface; level: number; start: number }[] = [];
  let start = 0;
  letters.forEach((letter, at) => {
    const [level, typeface, last] = [embedding.levels[start], typefaces[at], pieces.at(-1)];
    const shown = (level % 2 === 1 && getMirroredCharacter(letter)) || letter;
    if (last?.level === level && last.typeface === typeface) last.letters.push(shown);
    else pieces.push({ letters: [shown], typeface, level, start });
    start += letter.length;
  });
  const order = getReorderedIndices(line, embedding);
  return pieces
    .sort((a, b) => order.indexOf(a.start) - order.indexOf(b.start))
    .map(({ letters, typeface, level }) => {
      // fontkit takes the direction from the script, which is wrong for Arabic digits, and for signs between words.
      const isReversed = typeface.font.layout(letters.join('')).direction === 'rtl';
      return { typeface, text: (isReversed === (level % 2 === 1) ? letters : letters.reverse()).join('') };
    });
}

const ENTITIES: Record<string, string> = { '&lt;': '<', '&gt;': '>', '&quot;': '"', '&amp;': '&' };
const ANCHORS: Record<string, number> = { middle: 0.5, end: 1 };
/** Scripts that run from the left and need no shaping. */
const SIMPLE = /^[\p{sc=Latn}\p{sc=Grek}\p{sc=Cyrl}\p{sc=Zyyy}]*$/u;

/** Gives Vega's simple texts to Arimo, and replaces each other by what `draw` makes of its runs. */
export function lettered(svg: string, draw: (run: Run) => string): string {
  return svg.replace(/<text([^>]*)(?<!\/)>(.*?)<\/text>/gs, (_, given: string, markup: string) => {
    const attribute = (name: string, tag = given) => new RegExp(` ${name}="([^"]*)"`).exec(tag)?.[1] ?? '';
    const attributes = given.replace(/font-family="[^"]*"/, 'font-family="Arimo"');
    const spans = markup.includes('<tspan')
      ? [...markup.matchAll(/<tspan([^>]*)>([^<]*)<\/tspan>/g)]
      : [['', '', markup]];
    const lines = spans.map(([, , text]) => text.replace(/&\w+;/g, (entity) => ENTITIES[entity] ?? entity).normalize());
    const isSimple = (line: string) =>
      SIMPLE.test(line) && !/\p{Cf}/u.test(line) && canWrite(ownTypefaces().regular, line);
    if (lines.every(isSimple)) return `<text${attributes}>${markup.normalize()}</text>`;
    const size = parseFloat(attribute('font-size'));
    let y = 0;
    const runs = lines.flatMap((line, at) => {
      y += Number(attribute('dy', spans[at][1]));
      const pieces = piecesOf(line, attribute('font-weight') === 'bold');
      const widths = pieces.map(
        ({ text, typeface: { font } }) => (size * font.layout(text).advanceWidth) / font.unitsPerEm,
      );
      let x = -(ANCHORS[attribute('text-anchor')] ?? 0) * widths.reduce((a, b) => a + b, 0);
      return pieces.map((piece, k) => ({ ...piece, x: (x += widths[k]) - widths[k], y, size }));
    });
    return `<g${attributes.replace(/ text-anchor="[^"]*"/, '')}>${runs.map(draw).join('')}</g>`;
  });
}

/** A run as the shapes of its letters. */
export function outlines({ text, typeface: { font }, x, y, size }: Run): string {
  const { glyphs, positions } = font.layout(text);
  const scale = size / font.unitsPerEm;
  let pen = 0;
  const shapes = glyphs.map(({ path }, at) => {
    const { xOffset, yOffset, xAdvance } = positions[at];
    pen += xAdvance;
    return path.translate(pen - xAdvance + xOffset, yOffset).toSVG();
  });
  return `<path transform="translate(${x},${y}) scale(${scale},${-scale})" d="${shapes.join('')}"/>`;
}
