// The plainest Zarr store, for tests that cannot ask zarr-python for one.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tuples } from './brute-force';

export function writeZarr(path, X, chunks, fill = 0) {
  const { shape } = X;
  mkdirSync(path, { recursive: true });
  const document = { zarr_format: 2, shape, chunks, dtype: '<f8', order: 'C', compressor: null, filters: null };
  writeFileSync(join(path, '.zarray'), JSON.stringify({ ...document, fill_value: Number.isNaN(fill) ? 'NaN' : fill }));
  const inside = [...tuples(chunks)];
  for (const place of tuples(shape.map((size, mode) => Math.ceil(size / chunks[mode])))) {
    const values = Float64Array.from(inside, (steps) => {
      const index = steps.map((step, mode) => place[mode] * chunks[mode] + step);
      return index.every((i, mode) => i < shape[mode]) ? X.at(index) : 0;
    });
    writeFileSync(join(path, place.join('.')), values);
  }
  return path;
}
