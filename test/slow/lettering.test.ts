// Names in any script, in a PNG and in a PDF as PDFium reads and draws it.
import { existsSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { plot } from '../../index';
import { available, scratchFolder } from '../support/environment';
import { hasPython, python } from '../support/processes';

const scratch = scratchFolder();
const hasFonts = () =>
  available(
    ['droid', 'dejavu'].every((family) => existsSync(`/usr/share/fonts/truetype/${family}`)),
    'fonts for Chinese and Arabic (run .ci/setup/fonts.sh)',
  );

const ROW_PIXELS = 50;
const TEXTS = {
  chinese: '发射波长 (nm)',
  accented: 'u\u0308 q\u0303',
  hebrew: 'אב (גד) הו',
  arabic: 'محمد',
  digits: 'طول ١٢٣',
  markup: '<b>&"水',
};
const rowOf = (name) => Object.keys(TEXTS).indexOf(name);

const rowsOf = (texts) =>
  plot({
    width: 240,
    height: ROW_PIXELS * texts.length,
    padding: 0,
    data: { values: texts.map((text, row) => ({ text, y: ROW_PIXELS * (row + 0.5) })) },
    mark: { type: 'text', fontSize: 24 },
    encoding: { y: { field: 'y', type: 'quantitative', scale: null, axis: null }, text: { field: 'text' } },
  });

/** For each row: the PDF's letters from left to right, the separate blots of ink in each file, and how the two differ. */
const READ = `
import pypdfium2
from PIL import Image
from scipy import ndimage
page = pypdfium2.PdfDocument(args[0])[0]
text, count = page.get_textpage(), int(args[2])
png = Image.open(args[1]).convert("L")
inks = [np.array_split(np.array(image) < 128, count) for image in (page.render(scale=16 / 3).to_pil().convert("L").resize(png.size), png)]
boxes = [(text.get_charbox(at), text.get_text_range(at, 1)) for at in range(text.count_chars())]
row_of = lambda box: int(count * (1 - (box[1] + box[3]) / 2 / page.get_height()))
print(json.dumps({"text": text.get_text_bounded(), "rows": [{
    "letters": "".join(letter for box, letter in sorted(boxes) if row_of(box) == row and letter.strip()),
    "blots": [ndimage.label(ink[row])[1] for ink in inks],
    "difference": float((inks[0][row] ^ inks[1][row]).sum() / inks[1][row].sum()),
} for row in range(count)]}))`;

describe.runIf(hasPython() && hasFonts())('lettering', () => {
  let read;

  beforeAll(async () => {
    const [texts, files] = [Object.values(TEXTS), ['rows.pdf', 'rows.png'].map((name) => scratch(name))];
    for (const file of files) await rowsOf(texts).save(file);
    read = python(READ, ...files, String(texts.length));
  });

  test('the PDF holds each text as text, and looks like the PNG', () => {
    for (const text of Object.values(TEXTS)) expect(read.text).toContain(text.normalize());
    for (const { difference } of read.rows) expect(difference).toBeLessThan(0.3);
  });

  test('accents are kept, and Arabic letters join', () => {
    expect(read.rows[rowOf('accented')].blots).toEqual([5, 5]);
    expect(read.rows[rowOf('arabic')].blots).toEqual([1, 1]);
  });

  test('words run from the right, and their numbers from the left', () => {
    expect(read.rows[rowOf('hebrew')].letters.replace(/[()]/g, '')).toBe([...'אבגדהו'].reverse().join(''));
    expect([...read.rows[rowOf('digits')].letters]).toEqual([...'١٢٣', ...[...'طول'].reverse()]);
  });

  test('a letter that no font has is named, and an SVG file takes it', async () => {
    const figure = rowsOf(['a\u{10fffd}']);
    await expect(figure.save(scratch('none.pdf'))).rejects.toThrow(/"\u{10fffd}".*save an \.svg file/u);
    await expect(figure.save(scratch('none.svg'))).resolves.toBeUndefined();
  });
});
