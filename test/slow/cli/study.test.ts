// From a folder to a figure, by the command alone.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { load, loadModel } from '../../../engine';
import { ROOT, scratchFolder } from '../../support/environment';
import { polyad } from '../../support/processes';

const scratch = scratchFolder();
const FOLDER = join(ROOT, 'notebooks/data/fluorescence');
const NAMING = ['--mode-names', 'sample,emission (nm),excitation (nm)'];
const MASKING = ['--mask-where', 'abs(emission - excitation) < 15 || abs(emission - 2 * excitation) < 15'];

test('a constrained fit of prepared data finds the simulated spectra, and is drawn', async () => {
  const fitting = ['--rank', '3', '--nonnegative-modes', '0,2', '--unimodal-modes', '1', '--smooth', '2=0.01'];
  const out = ['--restarts', '1', '--seed', '1', '--out', scratch('model.npz')];
  expect(await polyad(['cp', FOLDER, ...NAMING, ...MASKING, ...fitting, ...out])).toMatchObject({ code: 0 });
  const { factors, labels } = await loadModel(scratch('model.npz'));
  const peaks = [0, 1, 2].map((component) => {
    const spectrum = [...factors[1].select([null, component]).data];
    return labels[1][spectrum.indexOf(Math.max(...spectrum))];
  });
  expect(peaks.sort()).toEqual([340, 396, 444]);

  const checked = await polyad([
    'diagnose',
    scratch('model.npz'),
    '--data',
    FOLDER,
    '--split-half',
    'sample',
    '--json',
  ]);
  expect(JSON.parse(checked.stdout).splitHalf).toMatchObject({ mode: 0, score: expect.closeTo(1, 2) });

  const drawing = ['plot', scratch('model.npz'), '--component-names', 'x,y,z', '--drawn-modes', '1'];
  expect(await polyad([...drawing, '--out', scratch('f.svg')])).toMatchObject({ code: 0, stderr: '' });
  expect(readFileSync(scratch('f.svg'), 'utf8')).toMatch(/>z<.*>emission \(nm\)</s);

  const refused = await polyad([...drawing.with(-1, 'depth'), '--out', scratch('g.svg')]);
  expect(refused.stderr).toMatch(/--drawn-modes.*depth/);
  expect([refused.code > 0, existsSync(scratch('g.svg'))]).toEqual([true, false]);
});

test('convert takes the logarithm, then centres, then scales, in whatever order the flags stand', async () => {
  const file = join(ROOT, 'notebooks/data/flights.npy');
  const flags = ['--scale', '2', '--centre', '0', '--log'];
  expect(await polyad(['convert', file, scratch('x.npy'), ...flags])).toMatchObject({ code: 0 });
  const expected = (await load(file)).log().centre(0).scale(2);
  expect((await load(scratch('x.npy'))).toArray()).toEqual(expected.toArray());
});
