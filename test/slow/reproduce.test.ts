import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { beforeAll, describe, expect, test } from 'vitest';
import { cp } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { ROOT, scratchFolder } from '../support/environment';
import { paperCP } from '../support/paper-cases';
import { run } from '../support/processes';

const scratch = scratchFolder();
const reproduce = (...args) => run(process.execPath, [join(ROOT, 'reproduce/run.mjs'), ...args]);

/** Four objects, each a random pattern of its own, in six noisy views. */
async function writeObjects(folder) {
  const random = new Random(1);
  mkdirSync(folder);
  for (let object = 1; object <= 4; object++) {
    const pattern = random.integers(24 * 24 * 3, 200);
    for (let angle = 0; angle < 30; angle += 5) {
      const pixels = Uint8Array.from(pattern, (value) => value + 20 * random.uniform());
      await sharp(pixels, { raw: { width: 24, height: 24, channels: 3 } }).toFile(
        join(folder, `obj${object}__${angle}.png`),
      );
    }
  }
}

describe('a small run of the reproduction', () => {
  let output;

  /** The rows of the table whose heading matches. */
  function table(heading) {
    const lines = output
      .split('\n### ')
      .find((section) => heading.test(section.split('\n')[0]))
      .split('\n');
    return lines
      .filter((line) => line.startsWith('|'))
      .slice(2)
      .map((line) => line.slice(2, -2).replaceAll('`', '').split(' | '));
  }
  const number = (cell) => parseFloat(cell.replaceAll(',', ''));

  beforeAll(async () => {
    await writeObjects(scratch('objects'));
    const { code, stdout, stderr } = await reproduce(
      ...[scratch('objects'), '--small', '--repetitions', '1', '--most-samples', '500', '--plots', scratch('plots')],
    );
    expect(code, stderr).toBe(0);
    output = stdout;
  });

  test('larger sketches come closer to the exact distribution, which leverage meets', () => {
    const rows = table(/KL divergence/);
    expect(rows).toHaveLength(6);
    for (const [, , older, large, medium, small, exact] of rows.map((row) => row.map(number))) {
      expect(exact).toBeLessThan(1e-10);
      expect(large).toBeLessThan(medium);
      expect(medium).toBeLessThan(Math.min(small, older));
    }
  });

  test.each([
    ['cp', /COIL.*CP/, 'als leverage es arls-lev spals nls minf'],
    ['tr', /COIL.*ring/, 'als leverage es sampled rtr svd svd-rand'],
    ['tt', /COIL.*train/, 'als leverage es sampled rtr svd svd-rand'],
  ])("%s classifies by each of the paper's methods", (_, heading, methods) => {
    const rows = table(heading);
    expect(rows.map(([method]) => method)).toEqual(methods.split(' '));
    expect(number(rows[0].at(-1))).toBe(100);
  });

  test.each([/CP, rank 4.*50 samples/, /ring, rank 3.*1000 samples/])(
    '%s defeats only the older sampler',
    (heading) => {
      const solved = table(heading)
        .filter(([, start]) => start === 'cross')
        .map((row) => row[2]);
      expect(solved).toEqual(['1 of 1', '1 of 1', '0 of 1']);
    },
  );

  test('every plot that the page shows is drawn', () => {
    const shown = readFileSync(join(ROOT, 'docs/reproduction.md'), 'utf8').match(/reproduction-[\w-]+\.svg/g);
    expect(readdirSync(scratch('plots')).sort()).toEqual(shown.sort());
    for (const name of shown) expect(readFileSync(scratch('plots', name), 'utf8')).not.toContain('NaN');
    expect(output).not.toMatch(/NaN|undefined/);
  });
});

test('the reproduction refuses an unknown part, and a file in place of the folder', async () => {
  expect(await reproduce('--parts', 'kl')).toMatchObject({ code: 2, stderr: expect.stringContaining('divergence') });
  const { code, stderr } = await reproduce(join(ROOT, 'notebooks/data/flights.npy'), '--parts', 'coil-cp');
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^coil-cp: .* is not a folder of images\n$/)]);
});

test("arls-lev fails on the paper's CP case with the 50 samples that suffice for es and leverage", async () => {
  const { X, floor } = paperCP(10, 1);
  const options = { rank: 4, samples: 50, sketchSize: 1000, iterations: 20, tolerance: 0 };
  for (const seed of [1, 2, 3]) {
    const errorBy = async (method) => (await cp(X, { ...options, method, seed })).report.relativeError / floor;
    expect(await errorBy('es')).toBeLessThan(1.3);
    expect(await errorBy('leverage')).toBeLessThan(1.3);
    expect(await errorBy('arls-lev')).toBeGreaterThan(10);
  }
});
