// Seeded random files from each format's own library, read to the values and labels that the library reads.
import { execFile } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { load } from '../../engine';
import { ROOT, scratchFolder } from '../support/environment';
import { entriesOf } from '../support/files';
import { hasPython, PYTHON } from '../support/processes';

const inScratch = scratchFolder();
const STREAMED = ['netcdf', 'zarr', 'hdf5'];
const SEED = process.env.POLYAD_TEST_SEED ?? '1';

async function check(folder, { file, options, expected, tolerance = 0, modeNames, labels, annotations }) {
  const [X, wanted] = [await load(resolve(folder, file), options), await load(join(folder, expected))];
  // A grey picture keeps its one channel.
  expect(X.modeNames.at(-1) === 'channel' && X.shape.at(-1) === 1 ? X.shape.slice(0, -1) : X.shape).toEqual(
    wanted.shape,
  );
  const [found, right] = [X, wanted].map(entriesOf);
  const slack = tolerance * right.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
  const wrong = right.findIndex((value, at) =>
    Number.isNaN(value) ? !Number.isNaN(found[at]) : !(Math.abs(found[at] - value) <= slack),
  );
  expect(wrong, `${found[wrong]} where the library reads ${right[wrong]}`).toBe(-1);
  for (const [name, value] of Object.entries({ modeNames, labels, annotations }))
    if (value) expect(X[name]).toEqual(value);
}

describe.runIf(hasPython())('what Python writes', () => {
  test.each(['netcdf', 'zarr', 'tiff', 'nifti', 'parquet', 'matlab', 'sparse', 'hdf5'])('%s', async (format) => {
    const folder = inScratch(format);
    mkdirSync(folder);
    const writer = join(ROOT, `test/support/writers/write_${format}.py`);
    const cases = JSON.parse(
      (await promisify(execFile)(PYTHON, [writer, folder, SEED], { maxBuffer: 2 ** 26 })).stdout,
    );
    expect(cases.length).toBeGreaterThan(30);
    const failures = [];
    let streamed = 0;
    for (const [at, one] of cases.entries()) {
      const note = (error) => failures.push(`${one.file} ${one.about}: ${error.message}`);
      await check(folder, one).catch(note);
      // Each starts a reading thread, which takes far longer than the file does.
      if (!STREAMED.includes(format) || at % 3 > 0) continue;
      await check(folder, { ...one, options: { ...one.options, onDisk: true } }).then(
        () => streamed++,
        (error) => error.option === 'onDisk' || note(error),
      );
    }
    expect(failures).toEqual([]);
    if (STREAMED.includes(format)) expect(streamed).toBeGreaterThan(cases.length / 5);
  });
});
