// Real files, and small ones as other programs write them, against their known values.
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { load, loadModel } from '../../engine';
import { dataPath, hasData, scratchFolder } from '../support/environment';
import { entriesOf } from '../support/files';
import { layouts } from '../support/layouts';
import { hasPython, polyad } from '../support/processes';

const inScratch = scratchFolder();
const withLayouts = hasPython();
const { cases, pathOf } = withLayouts ? await layouts() : { cases: [] };

function permutations(items) {
  return items.length < 2
    ? [items]
    : items.flatMap((item, at) => permutations(items.toSpliced(at, 1)).map((rest) => [item, ...rest]));
}

/** Whether some order of X's modes longer than 1 gives the expected entries. */
function holds(X, expected) {
  const longModes = ({ shape }) => shape.flatMap((size, mode) => (size > 1 ? mode : []));
  const [sizes, wanted] = [longModes(expected).map((mode) => expected.shape[mode]), entriesOf(expected)];
  // The expected entries are those from before a file rounded them to its type.
  const asStored = X.dtype === 'float32' ? Math.fround : Number;
  return permutations(longModes(X)).some(
    (order) =>
      String(order.map((mode) => X.shape[mode])) === String(sizes) &&
      wanted.map(asStored).every((value, offset) => {
        const index = X.shape.map(() => 0);
        order.reduceRight(
          (rest, mode) => ((index[mode] = rest % X.shape[mode]), Math.floor(rest / X.shape[mode])),
          offset,
        );
        return Object.is(X.at(index), value) || Math.abs(X.at(index) - value) <= 1e-12 * Math.abs(value);
      }),
  );
}

const SAYS = {
  'mat_dataset_excluded_sample.mat': {
    shape: [6, 5, 4],
    stderr: /excluded 1 of 6 in mode 0 \(number 3\).*--apply-exclusions/,
  },
  'mat_complex_beside_axis.mat': { code: 1, stderr: /"spectra" cannot be used: it holds complex numbers/ },
  eem_folder_with_plot: { shape: [6, 5, 4], stderr: /skipped .*plot.tif/ },
  'wide_modes.csv': { shape: [6, 5], nonzeros: 30, stderr: /taxon_a, taxon_b, taxon_c, taxon_d were left out/ },
  'wide_value.csv': { stderr: /taxon_b, taxon_c, taxon_d became modes/ },
  'npz_object_trials.npz': { code: 1, stderr: /"trials" cannot be used: it holds Python objects/ },
  'sparse_and_labels.mat': { shape: [30, 20] },
  'v73_sparse.mat': { shape: [30, 20], nonzeros: 120 },
  'merged_value.xlsx': { norm: Math.hypot(100, 5), stderr: /counts once/ },
  'cjk_date.xlsx': {
    labels: [
      ['2024-02-17', '2024-02-18'],
      ['a', 'b'],
    ],
  },
  'duration_key.xlsx': { labels: [[0.25, 0.5, 1, 1.5], ['a']], stderr: /numbers of days/ },
  'duration_value.xlsx': { norm: Math.hypot(0.25, 0.5, 1, 1.5) },
};

describe.runIf(withLayouts)('layouts, through the command', () => {
  test('are all there', () => {
    expect(cases).toHaveLength(63);
    expect(new Set(cases.filter(({ says }) => says).map(({ file }) => file))).toEqual(new Set(Object.keys(SAYS)));
  });

  test.each(cases.filter(({ says }) => !says))('$file holds its expected entries', async ({ file, flags }) => {
    const out = inScratch(`${file}.npy`);
    expect(await polyad(['convert', pathOf(file), out, ...flags])).toMatchObject({ code: 0 });
    expect(holds(await load(out), await load(pathOf(`expected/${file}.npy`)))).toBe(true);
  });

  test.each(cases.filter(({ says }) => says))('$file gives $says', async ({ file, flags }) => {
    const { code = 0, stderr = /^/, norm, ...info } = SAYS[file];
    const result = await polyad(['info', pathOf(file), '--json', ...flags]);
    expect(result).toMatchObject({ code, stderr: expect.stringMatching(stderr) });
    if (code === 0)
      expect(JSON.parse(result.stdout)).toMatchObject({ ...info, ...(norm && { norm: expect.closeTo(norm, 10) }) });
  });

  test('vectors beside a MATLAB array are its labels', async () => {
    expect(await load(pathOf('mat_eem_struct.mat'))).toMatchObject({
      modeNames: ['filelist', 'Em', 'Ex'],
      labels: [
        ['s0', 's1', 's2', 's3', 's4', 's5'],
        [300, 310, 320, 330, 340],
        [250, 260, 270, 280],
      ],
    });
  });
});

const FIELD = [
  ['ostia_monthly.nc', {}, [54, 18, 432], 167198.456, 110_970],
  ['issue671.nc', {}, [3164, 82], 13619.618, 209_081],
  ['bcsd_obs_1999.nc', { variable: 'pr' }, [12, 33, 81], 20282.6328, 7116],
  ['sic_daily_sample.zarr.zip', {}, [1, 961, 4320], 222.253603, 4_046_357],
  ['L7_ETMs.tif', {}, [352, 349, 6], 63742.6932, 0],
  ['RGBA.uint16.tif', {}, [411, 634, 4], 8841972.56, 0],
  ['elev.tif', {}, [90, 95], 24264.6574, 3942],
  ['fiji_stack.tif', {}, [30, 32, 32], 16133.6628, 0],
  ['functional.nii', {}, [17, 21, 3, 20], 537985.79, 0],
  ['nway_dorrit.mat', {}, [27, 551, 24], 77349.8646, 2848],
  ['nway_dorrit.mat', { applyExclusions: true }, [23, 432, 18], 40039.1036, 0],
  ['nway_sugar.mat', {}, [268, 53, 7], 27063.3524, 4288],
  ['transdim_birmingham.mat', { missingValue: 0 }, [30, 77, 18], 173537.905, 6191],
  ['Suez2018.txt', { modes: ['Participant', 'Day'], value: '*' }, [17, 9, 482], 4.78863034, 0],
];
const FOLDERS = [
  ['stardom_eems', [4, 104, 46], 32110210.5, [290, 230]],
  ['eempy_aqualog', [2, 500, 106], 107785.462, [243.173, 450]],
  ['eemr_hitachi', [2, 176, 51], 192464.471, [250, 200]],
  ['eemr_cary', [3, 186, 47], 590.44144, [230, 220]],
];

describe.runIf(hasData())('real files', () => {
  test('are all listed here', () => {
    expect(new Set([...FIELD, ...FOLDERS].map(([name]) => name))).toEqual(new Set(readdirSync(dataPath('field'))));
  });

  test.each(FIELD)('%s %j', async (name, options, shape, norm, missing) => {
    const info = await (await load(dataPath(`field/${name}`), options)).info();
    expect([info.shape, info.missing]).toEqual([shape, missing]);
    expect(info.norm / norm).toBeCloseTo(1, 8);
  });

  test.each(FOLDERS)('%s', async (name, shape, firstNorm, firstWavelengths) => {
    const X = await load(dataPath(`field/${name}`));
    expect([X.shape, X.labels.slice(1).map(([first]) => first), X.warnings]).toEqual([shape, firstWavelengths, []]);
    expect((await X.select([0, null, null]).info()).norm / firstNorm).toBeCloseTo(1, 8);
  });

  test.each(['native', 'tfjs-wasm'])(
    'sea temperatures are fitted without their fill values, by date and place, on %s',
    async (backend) => {
      const flags = `--rank 3 --seed 1 --iterations 30 --restarts 1 --backend ${backend} --out`.split(' ');
      expect(await polyad(['cp', dataPath('field/ostia_monthly.nc'), ...flags, inScratch('sea.npz')])).toMatchObject({
        code: 0,
      });
      const { report, modeNames, labels } = await loadModel(inScratch('sea.npz'));
      expect(report.relativeError).toBeCloseTo(0.002, 3);
      expect([modeNames, labels.map(([first]) => first)]).toEqual([
        ['time', 'latitude', 'longitude'],
        ['2006-04-16T00:00:00', -4.9999924, 0],
      ]);
      expect(report.reading.options).toEqual({ variable: 'surface_temperature' });
    },
  );
});
