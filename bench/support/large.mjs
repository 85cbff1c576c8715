import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { cachePath, runPeer } from './measure.mjs';

/** The error of the planted model, which has 10% noise. */
export const NOISE_FLOOR = 0.1 / Math.hypot(1, 0.1);

export const FORMS = {
  npy: { kind: 'npy', ending: 'npy' },
  zarr: { kind: 'zarr', ending: 'zarr', chunks: [100, 100, 100] },
  ...Object.fromEntries([0, 1, 2].map((along) => [`hdf5 ${along}`, { kind: 'hdf5', ending: `${along}.h5`, along }])),
};

function bytesOf(path) {
  if (statSync(path).isFile()) return statSync(path).size;
  return readdirSync(path).reduce((total, name) => total + bytesOf(join(path, name)), 0);
}

/** A planted float32 tensor of length×1000×500, and the median time of so many `reads` of it by its own library. */
export function largeFile(form, length, reads = 0) {
  const pathOf = ({ ending }) => cachePath(`planted-${length}.${ending}`);
  const request = { shape: [length, 1000, 500], source: pathOf(FORMS.npy) };
  if (form !== FORMS.npy) largeFile(FORMS.npy, length);
  const { seconds } = runPeer('large.py', { ...request, path: pathOf(form), form, reads });
  return { path: pathOf(form), bytes: bytesOf(pathOf(form)), readSeconds: seconds };
}
