// Reads back what an SVG of Vega's shows.
import sharp from 'sharp';

const unescaped = (text) => text.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&');

/** The lines of each text. */
export const linesOfText = (svg): string[][] =>
  [...svg.matchAll(/<text[^>]*>(.*?)<\/text>/gs)].map(([, text]) =>
    text
      .split(/<[^>]+>/)
      .filter(Boolean)
      .map(unescaped),
  );

/** Without spaces, since a line's end takes one. */
export const squeezed = (text: string) => text.replaceAll(' ', '');
export const textsIn = (svg) =>
  linesOfText(svg)
    .map((lines) => squeezed(lines.join('')))
    .filter(Boolean);

const marksIn = (svg, type) =>
  [...svg.matchAll(new RegExp(`mark-${type} role-mark[^>]*>(.*?)</g>`, 'g'))].flatMap(
    ([, marks]) => marks.match(/<path[^>]*>/g) ?? [],
  );
const attribute = (tag, name) => new RegExp(` ${name}="([^"]*)"`).exec(tag)?.[1];

export const pointsIn = (svg) =>
  marksIn(svg, 'symbol').map((tag) => {
    const [x, y] = attribute(tag, 'transform')
      .match(/[-\d.e]+(?=[,)])/g)
      .map(Number);
    return { x, y, colour: attribute(tag, 'fill'), shape: attribute(tag, 'd').replace(/[^A-Za-z]/g, '') };
  });

export const barsIn = (svg) => marksIn(svg, 'rect').map((tag) => ({ colour: attribute(tag, 'fill') }));

/** The corners of each unbroken stretch of line. */
export const linesIn = (svg) =>
  marksIn(svg, 'line').flatMap((tag) =>
    attribute(tag, 'd')
      .split('M')
      .slice(1)
      .map((path) =>
        path
          .replace('Z', '')
          .split('L')
          .map((point) => point.split(',').map(Number)),
      ),
  );

export const svgsIn = (html) =>
  [...html.matchAll(/svg\+xml;base64,([^"]+)/g)].map(([, data]) => Buffer.from(data, 'base64').toString());

/** As librsvg draws it, on white. */
export const greysOf = (svg) => sharp(Buffer.from(svg)).flatten({ background: 'white' }).greyscale().raw().toBuffer();
