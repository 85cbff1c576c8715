// The packaged extension in a real VS Code: every kind of input, and inputs that change, on a platform that it has no
// native code for.
import { copyFileSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as xlsx from '@e965/xlsx';
import { zipSync } from 'fflate';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { cp, load, loadModel } from '../../engine';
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

const SMALL = [3, 4, 5];
const wavy = (version) => Float64Array.from({ length: 60 }, (_, at) => 2 + Math.sin(version * at * at) / version);
const writeVersion = (path, version) => writeFileSync(path, encodeFloat64Npy(wavy(version), SMALL));
const VISITS = ['site,day,count,note', 'a,x,1,7', 'a,y,20,7', 'b,x,300,7', 'b,y,4,7', 'c,x,5,7', 'c,y,60,7'].join('\n');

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

  const told = (text) => code.picker.locator('.quick-input-title', { hasText: text }).waitFor();
  const tab = (inspector, name) => inspector.getByRole('tab', { name }).click();
  async function dismiss() {
    await code.input.press('Escape');
    await code.picker.waitFor({ state: 'hidden' });
  }
  async function open(name) {
    await code.command('Polyad: Open in Inspector');
    await code.asked('Which tensor or model?');
    await code.input.fill(name);
    await code.pick(name);
    return code.inspector(name);
  }
  /** At a least squares solution of rank 1, the model is the data's projection. */
  async function expectFitOf(name, values) {
    const { report, weights } = await loadModel(code.path(name));
    expect(weights[0] / Math.sqrt(1 - report.relativeError ** 2)).toBeCloseTo(Math.hypot(...values), 2);
  }

  test('data that is replaced during the questions is fitted only once the user knows', async () => {
    writeVersion(code.path('live.npy'), 1);
    await code.startDecomposing('live.npy', 'Non-negative CP');
    writeVersion(code.path('live.npy'), 2);
    await code.enterRank(1);
    await told('live.npy has changed since it was read');
    await code.pick('Go on with the file as it is now');
    await code.inspector('live-cp1.npz');
    await expectFitOf('live-cp1.npz', wavy(2));
  });

  test('an open model notices that its data was replaced, and no command takes the new for the old', async () => {
    const changed = 'live.npy has changed since live-cp1.npz was fitted';
    const inspector = await code.inspector('live-cp1.npz');
    const residual = inspector.locator('figcaption', { hasText: 'Residual' });
    await tab(inspector, 'Slices');
    await residual.waitFor();
    writeVersion(code.path('live.npy'), 5);
    await inspector.getByText(changed).waitFor();
    await inspector.getByText('The data of this model is left out.').waitFor();
    await inspector.locator('.pictures svg').waitFor();
    expect(await residual.count()).toBe(0);
    await inspector.getByRole('button', { name: 'Show it all the same' }).click();
    await residual.waitFor();
    await inspector.getByText(changed).waitFor();

    for (const [command, ...answers] of [['Fill Gaps'], ['Export Report'], ['Save Figure', 'Slice'], ['Open Run as']]) {
      await code.command(`Polyad: ${command}`);
      for (const answer of answers) await code.asked('Which figure?').then(() => code.pick(answer));
      await told(changed);
      await dismiss();
    }
  });

  test('Run Again With… fits the new data knowingly, and keeps a constraint through a change of model', async () => {
    await code.command('Polyad: Run Again With');
    await told('live.npy has changed');
    await code.pick('Fit live.npy as it is now');
    async function changeModel(title) {
      await code.asked('Pick an option');
      await code.pick('Model:');
      await code.asked('Which model?');
      await code.pick(title);
    }
    await changeModel('Tensor ring');
    await code.row('set aside: Nonnegative').waitFor();
    await changeModel('Tucker');
    await code.pick('Rank:');
    await code.picker.getByText("Press 'Enter'").waitFor();
    await code.input.fill('2x3x2');
    await code.input.press('Enter');
    await code.row('Rank: 2,3,2').waitFor();
    await changeModel('PARAFAC');
    await code.pick('Fit a CP model of rank 1');
    await code.inspector('live-cp1-2.npz');
    await expectFitOf('live-cp1-2.npz', wavy(5));
    expect((await loadModel(code.path('live-cp1-2.npz'))).report.nonnegative).toBe(true);
  });

  test("Find Rank… on a copy leaves the original's model its own data", async () => {
    for (const name of ['first.npy', 'twin.npy']) {
      writeVersion(code.path(name), 1);
      await code.findRank(name, '1');
      await code.page.getByRole('tab', { name: `Ranks of ${name}` }).waitFor();
    }
    writeVersion(code.path('twin.npy'), 2);
    const original = await open('first-cp1.npz');
    await tab(original, 'Slices');
    await original.getByText('The data of this model is first.npy.').waitFor();
    await (await open('twin-cp1.npz')).getByText('twin.npy has changed').waitFor();
  });

  test('models from elsewhere find their table, and each is compared with its own preparation', async () => {
    writeFileSync(code.path('visits.txt'), VISITS);
    const fit = async (name, preparing) => {
      const data = await load(code.path('visits.txt'), { modes: ['day', 'site'], value: 'count', ...preparing });
      await (await cp(data, { rank: 1, seed: 1, restarts: 1 })).save(code.path(name));
    };
    await Promise.all([fit('plain.npz'), fit('logged.npz', { log: true })]);
    const inspector = await open('plain.npz');
    await tab(inspector, 'Compare');
    await inspector.getByRole('button', { name: 'Compare With…' }).click();
    await code.asked('With which model');
    await code.pick('logged.npz');
    const caution = inspector.getByText('prepared differently. Their errors do not compare.');
    await caution.waitFor();
    await tab(inspector, 'Slices');
    await inspector.getByText('The data of B is visits.txt.').waitFor();
    await inspector.locator('figcaption', { hasText: 'Residual B' }).waitFor();
    await inspector.locator('.pictures').press('ArrowDown');
    const readout = await until(() => inspector.locator('.readout').innerText());
    const [dataA, dataB, modelB, residualB] = ['Data A', 'Data B', 'Model B', 'Residual B'].map((name) =>
      Number(new RegExp(`${name}: (\\S+)`).exec(readout.replaceAll('−', '-'))[1]),
    );
    expect(dataB).toBeCloseTo(Math.log1p(dataA), 2);
    expect(residualB).toBeCloseTo(dataB - modelB, 2);

    await tab(inspector, 'Compare');
    await fit('logged.npz');
    await caution.waitFor({ state: 'detached' });
    await inspector.getByText('B: logged.npz').waitFor();
  });

  test('“Choose the data…” lists a .txt table, and asks nothing that the model records', async () => {
    const inspector = await code.inspector('plain.npz');
    await inspector.getByRole('button', { name: 'Stop Comparing' }).click();
    await inspector.getByText('Set this run beside another').waitFor();
    await tab(inspector, 'Slices');
    writeFileSync(code.path('sent.txt'), VISITS);
    rmSync(code.path('visits.txt'));
    await inspector.getByText('visits.txt, was not found').waitFor();
    await inspector.getByRole('button', { name: 'Choose the data…' }).click();
    await code.asked('Which tensor');
    await code.input.fill('sent');
    await code.pick('sent.txt');
    await inspector.getByText('The data of this model is sent.txt.').waitFor();
    await inspector.locator('figcaption', { hasText: 'Residual' }).waitFor();
  });

  test('a name with a comma stays one name', async () => {
    for (const [shown, typed] of [
      ['day, site', '"day, local", site'],
      ['"day, local", site', '"day, local", place'],
    ]) {
      await code.command('Polyad: Edit Names and Axes');
      await code.asked('What is to be named?');
      await code.pick('The modes');
      await until(async () => (await code.input.inputValue()) === shown);
      await code.input.fill(typed.replaceAll('"', ''));
      await code.picker.getByText('in double quotes').waitFor();
      await code.input.fill(typed);
      await code.picker.getByText('A name for each mode').waitFor();
      await code.input.press('Enter');
      await until(async () => typed.endsWith((await loadModel(code.path('plain.npz'))).modeNames.join('", ')));
    }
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
