import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { cp, describeFile, fromTable, load, loadModel, OptionError, PolyadError } from '../../engine';
import { dataPath, hasData } from '../support/environment';
import { contentOf, counting, entriesOf, fixture, scratchFiles } from '../support/files';

const { inScratch, write, loadFrom } = scratchFiles();
const csv = (content, options) => loadFrom('table.csv', content, options);

describe('a table as people save it', () => {
  const COLUMNS = { modes: ['day', 'city'], value: 'sales' };
  const [DAYS, CITIES, SALES] = [
    ['2024-02-17', '2023-12-05'],
    ['Zürich', 'São Paulo'],
    ['1234.5', '-0.25', '1000000', 'NaN'],
  ];
  const text = ({ days = DAYS, sales = SALES, delimiter = ',', header = ['day', 'city', 'sales'] } = {}) =>
    [header, ...sales.map((value, i) => [days[i >> 1], CITIES[i % 2], value])]
      .map((row) => `${row.join(delimiter)}\n`)
      .join('');
  const clean = text();

  test.each([
    ['clean', clean],
    ['a byte-order mark', `\ufeff${clean}`],
    ['UTF-16', iconv.encode(clean, 'utf-16le', { addBOM: true })],
    ['big-endian UTF-16 without a mark', iconv.encode(clean, 'utf-16be')],
    ['Windows-1252', iconv.encode(clean, 'windows-1252')],
    ['decomposed accents', clean.normalize('NFD')],
    ['gzip', gzipSync(clean)],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['CR, without the last', clean.trim().replaceAll('\n', '\r')],
    ['tabs', text({ delimiter: '\t' })],
    ['a sep= line', `sep=;\n${text({ delimiter: ';' })}`],
    ['semicolons and decimal commas', text({ delimiter: ';', sales: ['1.234,5', '-0,25', '1.000.000', 'NA'] })],
    ['thousands separators', text({ sales: ['"1,234.5"', '(0.25)', '"10,00,000"', ''] })],
    ['spaces and apostrophes in numbers', text({ sales: ['1\u202f234.5', '−25%', "1'000'000", '#N/A'] })],
    ['currency and exponents', text({ sales: ['$1234.50', '-2.5E-1', '１000000 €', 'n/a'] })],
    ['day first', text({ days: ['17/02/2024', '5/12/23'] })],
    ['month first', text({ days: ['2/17/2024', '12/05/2023'] })],
    ['month names', text({ days: ['"Saturday, February 17th, 2024"', '05-Dec-23'] })],
    ['midnight', text({ days: ['2024/02/17 12:00 AM', '2023-12-05T00:00:00Z'] })],
    ['blank rows', `\n${clean.replaceAll('\n', '\n,,\n\n')}`],
    ['a title and a footer', `Sales by city; all days\nExported,2024-03-01\n\n${clean}Source: the till\n`],
    ['header case and stray spaces', text({ header: [' Day', '"CITY" ', 'Sales '], delimiter: ' , ' })],
    ['a repeated header', clean.replace('2023', 'day,city,sales\n2023')],
    ["pandas' index", clean.replace(/^(?=.)/gm, (_, at) => (at ? `${at},` : ','))],
  ])('gives the clean tensor: %s', async (_, content) => {
    expect(contentOf(await csv(content, COLUMNS))).toEqual({
      shape: [2, 2],
      labels: [DAYS.toReversed(), CITIES],
      entries: [1e6, NaN, 1234.5, -0.25],
    });
  });

  test('shows its columns between a title and a note, without being told their names', async () => {
    expect(await describeFile(write('title.csv', `Sales;;\n\n${text({ delimiter: ';' })}Source: the till\n`))).toEqual({
      format: 'csv',
      columns: [
        { name: 'day', kind: 'date' },
        { name: 'city', kind: 'text' },
        { name: 'sales', kind: 'number' },
      ],
    });
  });

  test.each([
    [/row 2 has "01\/02\/2024".* 2024-02-01 or 2024-01-02.*"dateOrder" \(--date-order\)/, 'k,v\n01/02/2024,1\n'],
    [/row 2 has "1.234".* 1.234 or 1234.*"decimal"/, 'k;v\na;1.234\n'],
    [/row 2 has "1,234".* 1234 or 1.234.*"decimal"/, 'k\tv\na\t1,234\n'],
    [/row 2 has "1.5".* row 3 has "2,5"/, 'k;v\na;1.5\nb;2,5\n'],
    [/row 3 has "about 2" in the column "v", which is not a number/, 'k,v\na,1\nb,about 2\n'],
    [/row 4 has 3 cells, and the header 2/, 'k,v\na,1\nb,1\nc,2,5\n'],
    [/row 2 has a quote that is not closed/, 'k,v\n"a,1\nb,2\n'],
    [/no column "v".*"value".* it has k, w/, 'k,w\na,1\n'],
    [/2 columns named "v"/, 'k,v,v\na,1,2\n'],
    [/no rows$/, 'k,v\n'],
    [/row 2 has no "k"/, 'k,v\n,1\n'],
    [/only partly UTF-8.*"encoding"/, Buffer.concat([Buffer.from('k,v\nééé,1\n'), Buffer.from('\xe9,2\n', 'latin1')])],
  ])('is refused as bad input: %s', async (message, content) => {
    const error = await csv(content, { modes: ['k'], value: 'v' }).catch((thrown) => thrown);
    expect(error.message).toMatch(message);
    expect([error instanceof PolyadError, error instanceof OptionError]).toEqual([true, false]);
  });

  test('is settled by the options that the messages name', async () => {
    const content = iconv.encode('day:city:v\n01/02/2024:Łódź:1.234\n', 'windows-1250');
    const options = { value: 'v', delimiter: ':', encoding: 'windows-1250', decimal: ',', dateOrder: 'mdy' };
    expect(contentOf(await csv(content, options))).toMatchObject({
      labels: [['2024-01-02'], ['Łódź']],
      entries: [1234],
    });
  });

  test('says what it guessed', async () => {
    const { warnings } = await csv(Buffer.from('k,v\n\xe9,"1,234"\n', 'latin1'), { value: 'v' });
    expect(warnings).toEqual([
      expect.stringMatching(/Windows-1252.*"encoding"/),
      expect.stringMatching(/read as 1234/),
    ]);
  });

  test('is read alike wherever the chunks of a long file end', async () => {
    const rows = counting(30_000).map((i) => `"é ""${i % 7}""\r\nx",${i},${i}\r\n`);
    const X = await csv(`k,i,v\r\n${rows.join('')}`, { value: 'v' });
    expect(X.labels[0]).toEqual(counting(7).map((k) => `é "${k}" x`));
    expect(counting(30_000).every((i) => X.at([i % 7, i]) === i)).toBe(true);
  });
});

describe('labels', () => {
  test.each([
    ['numbers ascend', ['10', '9', '-1.5', '9.0'], [-1.5, 9, 10]],
    ['text keeps its first appearance', ['b', 'NA', 'a', ' b '], ['b', 'NA', 'a']],
    ['NA is no number', ['2', 'NA', '1'], [1, 2]],
    ['codes keep their digits', ['10001', '02134'], ['02134', '10001']],
    ['long identifiers stay apart', ['9007199254740993', '9007199254740992'], ['9007199254740992', '9007199254740993']],
    ['dots put the day first', ['01.02.2024', '02.01.2024'], ['2024-01-02', '2024-02-01']],
    ['months', ['Jan 2024', '2023-11'], ['2023-11', '2024-01']],
    ['times of day', ['1:30 pm', '9:05'], ['09:05', '13:30']],
    ['zones', ['2024-01-01T01:00+02:00', '2023-12-31 22:30Z'], ['2023-12-31T22:30:00Z', '2023-12-31T23:00:00Z']],
    ['a day that does not exist is text', ['2024-02-30', '2024-01-01'], ['2024-02-30', '2024-01-01']],
    ['local dates', [new Date(2024, 0, 5), new Date(2023, 6, 1)], ['2023-07-01', '2024-01-05']],
    ['names of object properties', ['__proto__', 'constructor'], ['__proto__', 'constructor']],
  ])('%s', async (_, keys, labels) => {
    const records = keys.map((key) => ({ key }));
    expect((await fromTable(records, { modes: ['key'] })).labels).toEqual([labels]);
  });

  test('a stray word among numbers is pointed out', async () => {
    const { warnings } = await csv('k,v\n3,1\n1,1\n2,1\nTotal,3\n', { value: 'v' });
    expect(warnings).toEqual([expect.stringMatching(/"k" is taken as text.* row 5 has "Total"/)]);
  });
});

describe('repeated and absent keys', () => {
  const records = [
    { a: 'x', b: 1, v: 1 },
    { a: 'x', b: 1, v: 4 },
    { a: 'x', b: 1, v: null },
    { a: 'y', b: 2, v: 0 },
  ];

  test.each([
    [{ value: 'v' }, [5, 0, 0, 0], [/summed 2 rows.*"repeats"/, /2 of 4 .* zero.*"absent"/]],
    [{ value: 'v', repeats: 'mean', absent: 'missing' }, [2.5, NaN, NaN, 0], [/averaged 2 rows/, /2 of 4 .* missing/]],
    [{ modes: ['a', 'b'] }, [3, 0, 0, 1], [/2 of 4 .* zero/]],
  ])('%j', async (options, entries, warnings) => {
    const X = await fromTable(Object.freeze(records.map(Object.freeze)), options);
    expect([X.kind, X.modeNames, entriesOf(X)]).toEqual(['dense', ['a', 'b'], entries]);
    expect(X.warnings).toEqual(warnings.map((pattern) => expect.stringMatching(pattern)));
  });

  test('a large, nearly empty table stays sparse', async () => {
    const diagonal = counting(2000).map((i) => ({ a: i, b: -i, c: `c${i}`, v: i }));
    const X = await fromTable(diagonal, { value: 'v', absent: 'missing' });
    expect([X.kind, X.at([0, 1999, 0]), X.at([5, 1994, 5]), X.at([0, 0, 0])]).toEqual(['sparse', 0, 5, NaN]);
  });

  test.each([
    [/"modes" \(--modes\).*"value" \(--value\); it has a, b, v/, records, {}],
    [/option "modes" names "v", which is the value/, records, { modes: ['a', 'v'], value: 'v' }],
    [/row 0 has \{\} in the column "a", which is not a label/, [{ a: {} }], { modes: ['a'] }],
    [/an object in each row; row 0/, [[1, 2]], { modes: ['a'] }],
    [/records or a DataFrame; got "a.csv"/, 'a.csv', { modes: ['a'] }],
  ])('fromTable refuses: %s', (message, table, options) => expect(fromTable(table, options)).rejects.toThrow(message));
});

describe('a workbook', () => {
  const path = fixture('sales.xlsx');

  test('gives the sheet that has the columns, with its dates, merged cells and errors', async () => {
    expect(contentOf(await load(path, { modes: ['city', 'date'], value: 'amount' }))).toEqual({
      shape: [2, 2],
      labels: [
        ['Zürich', 'Bern'],
        ['2023-12-30', '2024-02-01'],
      ],
      entries: [NaN, 1234.5, -2, 7],
    });
  });

  test('lists its sheets when one must be chosen', async () => {
    await expect(load(path)).rejects.toThrow(/"sheet" \(--sheet\): Notes, Sales/);
    expect(await describeFile(path)).toEqual({ format: 'xlsx', sheets: ['Notes', 'Sales'] });
    const { columns } = await describeFile(path, { sheet: 'sales' });
    expect(columns.map(({ kind }) => kind)).toEqual(['text', 'date', 'number']);
  });
});

test.runIf(hasData())('barley keeps its names and labels through a model file', async () => {
  const path = dataPath('tables/barley.csv');
  const X = await load(path, { value: 'yield' });
  expect([X.shape, X.warnings]).toEqual([[10, 6, 2], []]);
  for (const line of readFileSync(path, 'utf8').trim().split('\n').slice(1)) {
    const cells = line.split(',');
    expect(X.at(X.labels.map((labels, mode) => labels.map(String).indexOf(cells[mode])))).toBe(Number(cells[3]));
  }
  await (await cp(X, { rank: 1, seed: 1 })).save(inScratch('barley.npz'));
  expect(await loadModel(inScratch('barley.npz'))).toMatchObject({
    modeNames: ['variety', 'site', 'year'],
    labels: X.labels,
  });
});
