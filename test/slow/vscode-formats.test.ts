// The packaged extension in a real VS Code: every kind of input, on a platform that it has no native code for.
import { copyFileSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as xlsx from '@e965/xlsx';
import { zipSync } from 'fflate';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { load, loadModel } from '../../engine';
import { encodeFloat64Npy } from '../../engine/io/formats/numpy/npy';
import { Child } from '../../extension/host/process/child';
import { dataPath, hasData } from '../support/environment';
import { fixture } from '../support/files';
import { layouts } from '../support/layouts';
import { hasPython } from '../support/processes';
import { hasVsCode, openVsCode, tile, until, vsCodeForFile } from '../support/vscode';

const BARLEY = { modes: ['variety', 'site', 'year'], value: 'yield' };
const [withData, withLayouts] = [hasData(), hasPython()];
const LAYOUTS = [
  ['eem_folder', 'eem_folder', 'sample × row × column', []],
  ['store.zarr', 'store', '', []],
  ['wide.csv', 'wide', 'subject × day × variable', ['Which column holds', 'Which columns are']],
  ['eem_sheet_per_sample.xlsx', 'eem_sheet_per_sample', 'sheet × row × column', ['Which sheet']],
  ['h5_one_matrix_per_trial.h5', 'h5_one_matrix_per_trial', 'variable × mode 1', ['Which array']],
  ['mat_dataset_excluded_sample.mat', 'mat_dataset_excluded_sample', '', ['The dataset marks']],
];
const counting = (shape) =>
  encodeFloat64Npy(
    new Float64Array(shape.reduce((a, b) => a * b)).map((_, at) => at),
    shape,
  );

async function prepare({ path, folder }) {
  rmSync(join(folder, 'out/polyad/prebuilds'), { recursive: true });
  const images = join(folder, 'out/node_modules/@img');
  for (const name of readdirSync(images)) if (name.includes('linux')) rmSync(join(images, name), { recursive: true });

  if (withData) {
    copyFileSync(dataPath('dense/aminoacids.npy'), path('amino.npy'));
    copyFileSync(dataPath('tables/barley.csv'), path('barley.csv'));
    copyFileSync(dataPath('dense/transdim_Hangzhou.mat'), path('metro.mat'));
    const book = xlsx.read(readFileSync(path('barley.csv')));
    writeFileSync(path('book.xlsx'), xlsx.write(book, { type: 'buffer', bookType: 'xlsx' }));
  }
  writeFileSync(path('pair.npz'), zipSync({ 'first.npy': counting([2, 3, 4]), 'second.npy': counting([3, 4, 5]) }));
  writeFileSync(path('dated.csv'), 'day,shop,sold\n01/02/2024,a,1\n01/02/2024,b,2\n02/01/2024,a,3\n02/01/2024,b,4\n');
  if (withLayouts) {
    const { pathOf } = await layouts();
    for (const [name] of LAYOUTS) cpSync(pathOf(name), path(name), { recursive: true });
  }
  mkdirSync(path('frames'));
  for (let r = 0; r < 10; r++) {
    const create = { width: 20, height: 16, channels: 3 as const, background: { r, g: 100, b: 200 } };
    await sharp({ create }).toFile(path('frames', `frame${r}.png`));
  }
}

describe.skipIf(!hasVsCode())('inputs in VS Code, without native code', () => {
  const code = vsCodeForFile(prepare);

  test.runIf(withData)('a run falls back to WebAssembly, and reaches the known error', async () => {
    await code.startDecomposing('amino.npy');
    await code.enterRank(3);
    const inspector = await code.inspector('amino-cp3.npz');
    expect(await tile(inspector, 'method')).toBe('als on tfjs-wasm');
    expect(await tile(inspector, 'relative error')).toBe('0.02505');
  });

  test.runIf(withData)('a table asks for its columns, which Run Again With… keeps', async () => {
    await code.startDecomposing('barley.csv', 'CP', code.acceptColumns);
    expect(await code.picker.innerText()).toContain('10×6×2 float64 (variety × site × year)');
    await code.enterRank(1);
    const inspector = await code.inspector('barley-cp1.npz');
    await inspector.locator('.top').getByText('Waseca').waitFor();
    await inspector.getByRole('button', { name: 'Run Again With…' }).click();
    await code.setOption('Rank', '2');
    await code.pick('Fit a');
    await code.inspector('barley-cp2.npz');
    expect((await loadModel(code.path('barley-cp2.npz'))).modeNames).toEqual(BARLEY.modes);
  });

  test.runIf(withData)('Export Factors writes the labelled table', async () => {
    await code.command('Polyad: Export Factors');
    await code.pick('CSV');
    await code.acceptDestination('barley-cp2-factors.csv');
    const { factors, labels } = await loadModel(code.path('barley-cp2.npz'));
    const row = factors[1].select([labels[1].indexOf('Waseca'), null]).data;
    expect(readFileSync(code.path('barley-cp2-factors.csv'), 'utf8')).toContain(`site,Waseca,${row.join(',')}`);
  });

  test.runIf(withData)('Open Run as Notebook writes cells that give the same file', async () => {
    await code.command('Polyad: Open Run as Notebook');
    await code.runAll();
    await code.showSideBar();
    await code.treeItem(/^model/).waitFor();
    await code.command('Notebook: Focus Last Cell');
    await code.runNewCell('await model.save("again.npz");');
    await until(() => existsSync(code.path('again.npz')));
    expect(readFileSync(code.path('again.npz'))).toEqual(readFileSync(code.path('barley-cp2.npz')));
    await code.command('File: Save All');
  });

  test.runIf(withData)('a .mat file is decomposed', async () => {
    await code.startDecomposing('metro.mat');
    expect(await code.picker.innerText()).toContain('80×25×108');
    await code.enterRank(1);
    const inspector = await code.inspector('metro-cp1.npz');
    const { report, weights } = await loadModel(code.path('metro-cp1.npz'));
    // At a least squares solution, the model is the data's projection.
    const { norm } = await (await load(code.path('metro.mat'))).info();
    expect(report.relativeError).toBeCloseTo(Math.sqrt(1 - (weights[0] / norm) ** 2), 3);
    expect(await tile(inspector, 'relative error')).toBe(report.relativeError.toPrecision(4));
  });

  test('an .npz that is not a model opens as data, once its array is chosen', async () => {
    await code.showSideBar();
    await code.treeItem('pair.npz').click();
    const inspector = await code.inspector('pair.npz');
    await inspector.getByRole('button', { name: 'Choose…' }).click();
    await code.pick('second');
    await inspector.getByText('Dense tensor, 3×4×5').waitFor();
    await inspector.locator('.pictures image').waitFor();
  });

  test("a reader's question leads to its option", async () => {
    await code.startDecomposing('dated.csv', 'CP', async () => {
      await code.acceptColumns();
      await code.notification('“Date order” in Reading Options').waitFor();
      await code.setOption('Date order', 'dmy');
      await code.pick('Read the file');
    });
    await code.enterRank(1);
    await code.inspector('dated-cp1.npz');
    expect((await loadModel(code.path('dated-cp1.npz'))).labels[0]).toEqual(['2024-01-02', '2024-02-01']);
  });

  const accepting =
    (...questions) =>
    async () => {
      for (const question of questions) {
        await code.picker.locator(`input[placeholder^="${question}"]`).waitFor();
        await code.page.keyboard.press('Enter');
      }
    };

  test.runIf(withLayouts).each(LAYOUTS)(
    '%s is read by accepting what is proposed',
    async (name, stem, modes, questions) => {
      await code.startDecomposing(name, 'CP', accepting(...questions));
      expect(await code.picker.innerText()).toContain(`6×5×4 float64${modes && ` (${modes}`}`);
      await code.enterRank(1);
      await code.inspector(`${stem}-cp1.npz`);
      expect((await loadModel(code.path(`${stem}-cp1.npz`))).report.reading.file).toBe(name);
    },
  );

  test.runIf(withLayouts)("a model shows its reader's warnings, and how its data was read", async () => {
    const inspector = await code.inspector('mat_dataset_excluded_sample-cp1.npz');
    await inspector.locator('.warnings').getByText('marks as excluded 1 of 6').waitFor();
    await inspector.getByRole('tab', { name: 'Convergence' }).click();
    await inspector.getByText('mat_dataset_excluded_sample.mat; variable: eem').waitFor();
  });

  test('the side bar opens a folder of images', async () => {
    await code.showSideBar();
    await code.treeItem('frames').click();
    const inspector = await code.inspector('frames');
    await inspector.getByRole('slider').press('End');
    await inspector.locator('output').getByText('frame9.png').waitFor();
    await inspector.locator('.pictures').press('ArrowDown');
    await inspector.locator('.readout').getByText('Data: 9, 100, 200').waitFor();
  });

  test.runIf(withData).each([
    ['a workbook', () => code.path('book.xlsx'), BARLEY],
    ['an HDF5-based .mat file', () => dataPath('formats/scipy_testhdf5_7.4_GLNX86.mat'), {}],
    ['a sparse .tns file', () => dataPath('formats/pyttb_sptensor.tns'), {}],
    ['NetCDF-4', () => dataPath('field/ostia_monthly.nc'), {}],
    ['Zarr with blosc', () => dataPath('field/sic_daily_sample.zarr.zip'), {}],
    ['NIfTI', () => dataPath('field/functional.nii'), {}],
    ['TIFF with zstd', () => fixture('tiles.tif'), {}],
    ['HDF5 with a plug-in', () => fixture('lzf.h5'), {}],
    ['Parquet', () => fixture('long.parquet'), { value: 'v' }],
    ['an image', () => code.path('frames/frame3.png'), {}],
    ['a table in a named encoding', () => code.path('barley.csv'), { ...BARLEY, encoding: 'windows-1250' }],
  ])('the packaged worker reads %s as the library does', async (_, path, options) => {
    const worker = new Child(join(code.folder, 'out/worker.js'), { log: console.error });
    const { facts } = await worker.call('summarise', { path: path(), options }).finally(() => worker.end());
    const { norm } = await (await load(path(), options)).info();
    expect(Number(Object.fromEntries(facts).norm) / norm).toBeCloseTo(1, 4);
  });

  test('in an untrusted workspace the extension does not run', async () => {
    await code.close();
    Object.assign(code, await openVsCode(code.home, code.path(), { trusted: false }));
    await code.page.locator('.statusbar').getByText('Restricted Mode').waitFor();
    await code.command('Extensions: Show Extensions Unsupported By Workspace');
    await code.page
      .locator('.extensions-viewlet .pane', { hasText: 'Disabled in Restricted Mode' })
      .getByText('Polyad')
      .first()
      .waitFor();
    await until(async () => (await code.page.locator('.activitybar [aria-label^=Polyad]').count()) === 0);
  });
});
