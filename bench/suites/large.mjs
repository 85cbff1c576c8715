import { FORMS, largeFile, NOISE_FLOOR } from '../support/large.mjs';
import { runPolyad, seconds } from '../support/measure.mjs';

export const title = 'Larger than memory: 2000×1000×500 float32, CP rank 10, default options';

const CASES = [
  ['`.npy`', 'npy', 'NumPy', 8],
  ['Zarr, zstd, chunks of 100³', 'zarr', 'zarr-python', 4],
  ...[0, 1, 2].map((mode) => [`HDF5, a chunk for each index of mode ${mode}`, `hdf5 ${mode}`, 'h5py', 4]),
];
const MOST = { bytesRead: 4, peakBytes: 1e9, error: 1.001 * NOISE_FLOOR };

const megabytes = (bytes) => `${(bytes / 1e6).toFixed(0)} MB`;

function fit(path, seeds) {
  const run = runPolyad('cp', path, { rank: 10 }, seeds, { onDisk: true });
  return { ...run, seconds: run.seconds + run.loadSeconds + run.errorSeconds };
}

export async function* measure(seeds) {
  for (const [label, form, library, mostReads] of CASES) {
    const { path, bytes, readSeconds } = largeFile(FORMS[form], 2000, seeds.length);
    const ours = fit(path, seeds);
    const [reads, passes] = [ours.seconds / readSeconds, ours.bytesRead / bytes];
    yield {
      label,
      ours: `${seconds(ours.seconds)}, error ${ours.error.toFixed(5)}, ${megabytes(ours.peakBytes)}`,
      peer: `one read by ${library}: ${seconds(readSeconds)}`,
      result: `${reads.toFixed(1)} reads' time, ${passes.toFixed(2)}× the bytes`,
      target: `≤ ${mostReads} reads, ≤ 4× the bytes, ≤ 1 GB`,
      met:
        reads <= mostReads && passes <= MOST.bytesRead && ours.peakBytes <= MOST.peakBytes && ours.error <= MOST.error,
    };
    if (form.startsWith('hdf5')) continue;
    const tenth = fit(largeFile(FORMS[form], 200).path, seeds);
    const growth = ours.seconds / tenth.seconds;
    yield {
      label: 'the same with 200 in place of 2000',
      ours: `${seconds(tenth.seconds)}, error ${tenth.error.toFixed(5)}, ${megabytes(tenth.peakBytes)}`,
      result: `ten times the size takes ${growth.toFixed(1)}× the time, ${(ours.peakBytes / tenth.peakBytes).toFixed(2)}× the memory`,
      target: '≤ 10×, about 1×',
      met: growth <= 10 && ours.peakBytes <= 1.5 * tenth.peakBytes,
    };
  }
}
