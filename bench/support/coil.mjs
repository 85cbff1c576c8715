import { existsSync } from 'node:fs';
import { writeAtomically } from '../../dist/engine/io/files.js';
import { encodeNpyHeader } from '../../dist/engine/io/formats/numpy/header.js';
import { load } from '../../dist/index.js';
import { cachePath, dataPath } from './measure.mjs';

/** COIL-100 as a uint8 .npy in C order, which Polyad and the peers all read. */
export async function coilFile() {
  const path = cachePath('coil-100.npy');
  if (!existsSync(path)) {
    const { shape, data } = await load(dataPath('coil-100'));
    await writeAtomically(path, [encodeNpyHeader('|u1', shape), data]);
  }
  return path;
}
