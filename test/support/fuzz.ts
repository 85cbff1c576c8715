// Damages valid files at random. A reader may accept the result or refuse it clearly, and nothing else.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { unzipSync, zipSync } from 'fflate';
import { expect } from 'vitest';
import { load, loadModel, OptionError, PolyadError } from '../../engine';
import { ROOT } from './environment';
import { entriesOf, fixture } from './files';

const TOKENS = [
  '\0',
  '\n',
  '"',
  ',',
  ';',
  '-',
  '.',
  ' ',
  '0',
  '1e999',
  '99999999999',
  'null',
  '[]',
  '\xff\xff\xff\x7f',
  '\xff\xff\xff\xff',
  '\0\0\0\0',
];

const edits = fc.array(
  fc.record({
    how: fc.constantFrom('flip', 'flip', 'overwrite', 'overwrite', 'insert', 'remove', 'cut'),
    place: fc.noBias(fc.nat(2 ** 20)),
    bit: fc.nat(7),
    token: fc.constantFrom(...TOKENS),
  }),
  { minLength: 1, maxLength: 3 },
);

function damage(intact, list) {
  return list.reduce((bytes, { how, place, bit, token }) => {
    if (bytes.length === 0) return bytes;
    const at = place % bytes.length;
    const [put, taken] = {
      flip: [[bytes[at] ^ (1 << bit)], 1],
      overwrite: [token, token.length],
      insert: [token, 0],
      remove: ['', bit + 1],
      cut: ['', bytes.length],
    }[how];
    return Buffer.concat([bytes.subarray(0, at), Buffer.from(put, 'latin1'), bytes.subarray(at + taken)]);
  }, intact);
}

const COORDINATES = '# note\n1 1 1 1.5\n2 3 1 -2e3\n2 1 2 7\n';
const TABLE =
  'Title\nday;city;v\n17.02.2024 9:05;"Zü;rich";1.234,5\n05.12.2023 10:00;Bern;NA\n05.12.2023 10:00;Bern;7\n';
const model = (kind) => readFileSync(join(ROOT, `test/fixtures/format-1/${kind}.npz`));
const fromFixture = (name, options = {}, checksummed = false) => ({
  name,
  intact: readFileSync(fixture(name)),
  options,
  checksummed,
});

/** Damage inside a sound archive, which its checksums would otherwise hide from the parser. */
function inside(name, archive, entry, rest) {
  const entries = unzipSync(archive);
  return { name, intact: entries[entry], wrap: (bytes) => zipSync({ ...entries, [entry]: bytes }), ...rest };
}

export const OWN_PARSERS = [
  { name: 'a.npy', intact: unzipSync(readFileSync(fixture('one.npz')))['X.npy'] },
  fromFixture('one.npz', { variable: 'X' }, true),
  fromFixture('two.npz', { variable: 'X' }, true),
  fromFixture('plain.mat'),
  fromFixture('struct.mat', { variable: 'run.data' }, true),
  { name: 'frostt.tns', intact: COORDINATES },
  { name: 'frostt.tns.gz', intact: gzipSync(COORDINATES), checksummed: true },
  { name: 'sptensor.tns', intact: `sptensor\n3\n2 3 2\n3\n${COORDINATES}` },
  { name: 'tensor.tns', intact: 'tensor\n2\n2 2\n1\n2.5\n3\n4\n' },
  { name: 'a.csv', intact: TABLE, options: { value: 'v' } },
  { name: 'wide.txt', intact: '"k" "g" "a" "b"\n"1" x u 1 2.5\n"2" y w NA 4\n', options: { modes: ['k'], value: '*' } },
  { name: 'matrix.csv', intact: 'Slit,5\n,250,260,270\nnm,,,\n300,1.5,2,3\n310,4,NA,6\n320,7,8,9\n\nEnd\n' },
  ...['trials', 'slices', 'set', 'S'].map((variable) => fromFixture('cells.mat', { variable })),
  ...['classic.nc', 'volume.nii', 'stack.tif'].map((name) => fromFixture(name)),
  ...['indptr', 'indices', 'shape'].map((part) =>
    inside(`sparse-${part}.npz`, readFileSync(fixture('sparse.npz')), `${part}.npy`),
  ),
  inside('a.zarr.zip', readFileSync(fixture('store.zarr.zip')), 'zarr.json'),
  { name: 'model.npz', intact: model('cp'), read: loadModel, checksummed: true },
  inside('cp-metadata.npz', model('cp'), 'polyad.json', { read: loadModel }),
  inside('tt-metadata.npz', model('tt'), 'polyad.json', { read: loadModel }),
  inside('core.npz', model('tr'), 'core_1.npy', { read: loadModel }),
];

export const LIBRARY_PARSERS = [
  fromFixture('groups.h5'),
  fromFixture('v73.mat'),
  fromFixture('tiles.tif'),
  fromFixture('long.parquet', { value: 'v' }),
  inside('a.xlsx', readFileSync(fixture('sales.xlsx')), 'xl/worksheets/sheet2.xml', { options: { value: 'amount' } }),
];

export async function fuzz({ name, intact, options, read = load, wrap = (bytes) => bytes, checksummed }, write, runs) {
  const open = (bytes) => read(write(name, wrap(bytes)), options);
  const expected = entriesOf(await open(Buffer.from(intact)));
  let refusals = 0;
  const property = fc.asyncProperty(edits, async (list) => {
    const outcome = await open(damage(Buffer.from(intact), list)).catch((error) => error);
    if (outcome instanceof Error) {
      if (!(outcome instanceof PolyadError) || outcome instanceof OptionError) throw outcome;
      expect(outcome.message).toMatch(/^cannot read /);
      refusals++;
    } else if (checksummed) {
      expect(entriesOf(outcome)).toEqual(expected);
    } else {
      expect(outcome.data?.length ?? 0).toBeLessThanOrEqual(2 ** 24);
      expect(typeof outcome.at(outcome.shape.map((size) => size - 1))).toBe('number');
      expect(String(outcome)).toContain(outcome.shape.join('×'));
    }
  });
  await fc.assert(property, { ...runs, endOnFailure: true });
  expect(refusals).toBeGreaterThan(0);
}
