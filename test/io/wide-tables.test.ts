import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { cp, describeFile, fromTable, loadModel } from '../../engine';
import { modelView } from '../../views/model';
import { contentOf, counting, entriesOf, scratchFiles } from '../support/files';

const { inScratch, write, loadFrom } = scratchFiles();
const csv = (content, options) => loadFrom('table.csv', content, options);
const WIDE = `subject,group,day,note,taxon_a,taxon_b,"ph, raw"
p1,ill,0,x,1,2,7
p1,,1,y,3,4,8
p2,well,0,y,5,6,9
p2,well,1,x,7,8,6
p3,ill,0,x,9,1,5
p3,ill,1,x,2,3,4
`;
const KEYS = ['subject', 'day'];
const TAXA = [1, 2, 3, 4, 5, 6, 7, 8, 9, 1, 2, 3];

describe('a wide table', () => {
  test.each([['taxon_*'], ['taxon_a,taxon_b'], ['Taxon A, Taxon B'], [['taxon_a', 'taxon_b']]])(
    'gives one more mode for %j',
    async (value) => {
      const X = await csv(WIDE, { modes: KEYS, value });
      expect(contentOf(X)).toEqual({
        shape: [3, 2, 2],
        labels: [
          ['p1', 'p2', 'p3'],
          [0, 1],
          ['taxon_a', 'taxon_b'],
        ],
        entries: TAXA,
      });
    },
  );

  test('takes a name as written before a list', async () => {
    expect(entriesOf(await csv(WIDE, { modes: KEYS, value: 'ph, raw' }))).toEqual([7, 8, 9, 6, 5, 4]);
  });

  test('gives every column of numbers for *, and keeps a group through its model', async () => {
    const X = await csv(WIDE, { modes: KEYS, value: '*' });
    const annotations = [{ group: ['ill', 'well', 'ill'] }, null, null];
    expect([X.labels[2], X.annotations]).toEqual([['taxon_a', 'taxon_b', 'ph, raw'], annotations]);
    expect(X.select([[2, 1], 0, null]).annotations).toEqual([{ group: ['ill', 'well'] }, null]);
    await (await cp(X, { rank: 1, seed: 1 })).save(inScratch('wide.npz'));
    const model = await loadModel(inScratch('wide.npz'));
    const warnings = ['left out what holds text and describes no mode: note'];
    expect(model.annotations).toEqual(annotations);
    expect(model.report.reading).toEqual({
      file: 'table.csv',
      format: 'csv',
      options: { modes: KEYS, value: '*' },
      applied: [],
      warnings,
    });
    const view = modelView(model);
    expect(view.warnings).toEqual([`reading table.csv: ${warnings[0]}`]);
    expect(JSON.stringify(view.sections[0].charts[0])).toContain('"group":"well"');
  });

  test('does not drop a column for its stray words', async () => {
    const content = WIDE.replace(/,\d,(\d)$/gm, ',<LOD,$1');
    await expect(csv(content, { modes: KEYS, value: '*' })).rejects.toThrow(
      /"<LOD" in the column "taxon_b".*--missing-value/,
    );
    const X = await csv(content, { modes: KEYS, value: '*', missingValue: '<LOD' });
    expect(entriesOf(X.select([null, null, 1]))).toEqual(Array(6).fill(NaN));
  });

  test('is the same when it is too empty to be dense', async () => {
    const rows = counting(1100).flatMap((i) => [
      { a: i, b: -i, x: i, y: 1 },
      { a: i, b: -i, x: 0, y: 3 },
    ]);
    const X = await fromTable(rows, { value: ['x', 'y'], repeats: 'mean' });
    expect([X.kind, X.at([7, 1092, 0]), X.at([7, 1092, 1]), X.at([7, 0, 1])]).toEqual(['sparse', 3.5, 2, 0]);
  });

  test('is recognised, with its keys', async () => {
    expect((await describeFile(write('wide.csv', WIDE))).wideModes).toEqual(KEYS);
  });

  test.each([
    [{ modes: KEYS }, /rows were counted, and the numbers in taxon_a, taxon_b, ph, raw were left out/],
    [{ value: 'taxon_a' }, /taxon_b, ph, raw became modes, and look like measurements/],
  ])('read as a long one says so: %j', async (options, warning) => {
    expect((await csv(WIDE, options)).warnings).toContainEqual(expect.stringMatching(warning));
  });
});

describe('a table from R, or with spaces', () => {
  const LONG = {
    shape: [2, 2],
    labels: [
      ['New York', 'Oslo'],
      [1, 2],
    ],
    entries: [1.5, 2, NaN, 4],
  };

  test.each([
    ['row names', '"city" "day" "v"\n"1" "New York" 1 1.5\n"2" "New York" 2 2\n"3" "Oslo" 1 NA\n"4" "Oslo" 2 4\n'],
    [
      'aligned columns',
      '  city       day   v\n "New York"  1   1.5\n "New York"  2     2\n  Oslo       1    NA\n  Oslo       2     4\n',
    ],
    ['an empty cell between single spaces', 'city v day\n"New York" 1.5 1\n"New York" 2 2\nOslo  1\nOslo 4 2\n'],
  ])('%s', async (_, content) => expect(contentOf(await csv(content, { value: 'v' }))).toEqual(LONG));

  test('has its row names as a mode where nothing else is', async () => {
    const X = await csv('"",a,b\nmouse,1,2\nrat,3,4\n', { value: '*' });
    expect([X.modeNames, X.labels[0], entriesOf(X)]).toEqual([
      ['row', 'variable'],
      ['mouse', 'rat'],
      [1, 2, 3, 4],
    ]);
  });

  test.each([
    [/row 4 has 2 cells, and the header 3/, 'k  v  w\na  1  2\nb  3  4\nc     5\nd  6  7\n'],
    [/row 2 has 3 cells, and the header 2/, 'k,v\na,1,5\nb,2,5\n'],
  ])('is refused where cells could shift: %s', (message, content) =>
    expect(csv(content, { modes: ['k'], value: 'v' })).rejects.toThrow(message),
  );
});

describe('a missing value', () => {
  test('is marked before rows are summed, and never in a key', async () => {
    const X = await csv('k,v\n-9,-9\n-9,5\n1,-9.0\n2,n.d.\n', { value: 'v', missingValue: ['-9', 'N.D.'] });
    expect([X.labels[0], entriesOf(X)]).toEqual([
      [-9, 1, 2],
      [5, NaN, NaN],
    ]);
    const listed = await loadFrom('a.tns', '1 1 -9\n1 1 5\n1 2 ?\n2 2 -9\n', { missingValue: [-9, '?'] });
    expect(entriesOf(listed)).toEqual([5, NaN, 0, NaN]);
  });

  test('of 0 makes what a sparse file does not list missing', async () => {
    expect(entriesOf(await loadFrom('a.tns', '1 1 5\n2 2 0\n', { missingValue: 0 }))).toEqual([5, NaN, NaN, NaN]);
  });

  test('that never occurs, or that is there and not named, is pointed out', async () => {
    const { warnings } = await csv('k,v\na,-9999\nb,2\nc,-9999\n', { value: 'v', missingValue: -999 });
    expect(warnings).toEqual([
      expect.stringMatching(/^no entry is -999,/),
      expect.stringMatching(/several entries are -9999/),
    ]);
  });
});

describe('a doubtful label', () => {
  test.each([
    ['k,v\nIL-6,1\nil-6,2\nIL6,3\nIL-8,4\n', /nearly the same.*"IL-6" and "il-6"; "IL-6" and "IL6"$/],
    ['k,v\na,1\nb,2\nTotal,3\n', /last label in the column "k" is "Total"/],
    ['k,v\n45339,1\n45340,2\n', /serial dates: 45339 would be 2024-02-17/],
  ])('is named in a warning: %j', async (content, warning) => {
    expect((await csv(content, { value: 'v' })).warnings).toEqual([expect.stringMatching(warning)]);
  });

  test.each([
    ['gbk', ['北京', '上海']],
    ['shift_jis', ['とうきょう', 'サッポロ']],
    ['euc-kr', ['서울', '부산']],
    ['windows-1251', ['Москва', 'Казань']],
  ])('in %s is read rightly, or that is offered by name', async (encoding, cities) => {
    const content = iconv.encode(`k,v\n${cities[0]},1\n${cities[1]},2\n`, encoding);
    expect((await csv(content, { value: 'v' })).warnings).toEqual([
      expect.stringMatching(`${encoding},? (which )?gives "${cities[0]}"`),
    ]);
    expect((await csv(content, { value: 'v', encoding })).labels).toEqual([cities]);
  });

  test.each([
    [
      'gbk',
      '北京市 上海市 天津市 重庆市 河北省 山西省 河南省 山东省 江西省 湖南省 湖北省 广东省 海南省 四川省 中国 日本 美国 大学 人民 工业',
    ],
    [
      'windows-1251',
      'Новосибирская Ростовская Самарская Тверская область край Республика население промышленность строительство образование',
    ],
  ])('in %s is detected from enough words', async (encoding, words) => {
    const content = iconv.encode(`k,v\n${words.replaceAll(' ', ',1\n')},1\n`, encoding);
    expect((await csv(content, { value: 'v' })).labels).toEqual([words.split(' ')]);
  });
});
