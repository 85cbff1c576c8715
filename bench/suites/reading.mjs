import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { cachePath, median, ROOT, runPeer, seconds } from '../support/measure.mjs';

export const title = 'Reading';

const TABLE = { modes: ['subject', 'day', 'taxon'], value: 'count' };
const CASES = [
  ['long.csv', 'CSV, 5 million rows', 'pandas', TABLE, 6],
  ['long.parquet', 'Parquet, 5 million rows', 'pyarrow, and NumPy to make the tensor', TABLE],
  ['matrices', '200 CSV matrices of 250×100', 'pandas'],
  ['field.npy', '`.npy`', 'NumPy'],
  ['sparse.npz', 'sparse `.npz`, 5 million nonzeros', 'SciPy'],
  ['trials.mat', 'MATLAB, a compressed cell of 200 trials', 'SciPy'],
  ['plain.h5', 'HDF5', 'h5py'],
  ['gzip.h5', 'HDF5, gzip, chunked along time', 'h5py'],
  ['classic.nc', 'NetCDF-3, packed int16', 'netCDF4'],
  ['zlib.nc', 'NetCDF-4, packed int16, zlib', 'netCDF4'],
  ['zstd.zarr', 'Zarr 3, zstd', 'zarr-python'],
  ['plain.tif', 'TIFF stack', 'tifffile'],
  ['deflate.tif', 'TIFF stack, uint16, deflate', 'tifffile'],
  ['lzw.tif', 'TIFF stack, uint16, LZW', 'tifffile'],
  ['volume.nii.gz', 'NIfTI, int16, gzip', 'nibabel'],
];

/** In a fresh process, so that loading a format's library and warming up count against it. */
function timeLoad(path, options) {
  const script = `require(${JSON.stringify(ROOT)}).load(...${JSON.stringify([path, options])}).then((X) => console.log(X.loadSeconds))`;
  return Number(execFileSync(process.execPath, ['-e', script]));
}

export async function* measure(seeds) {
  mkdirSync(cachePath('reading'), { recursive: true });
  for (const [file, label, library, options = {}, most = 2] of CASES) {
    const path = cachePath(`reading/${file}`);
    const peer = runPeer('reading.py', { path, runs: seeds.length }).seconds;
    const ours = median(seeds.map(() => timeLoad(path, options)));
    yield {
      label,
      ours: seconds(ours),
      peer: `${library}: ${seconds(peer)}`,
      result: `${(ours / peer).toFixed(1)}× the time`,
      target: `≤ ${most}× the time`,
      met: ours <= most * peer,
    };
  }
}
