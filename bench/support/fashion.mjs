import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { saveTensor, tensor } from '../../dist/index.js';
import { cachePath } from './measure.mjs';

const DEBIAN_IMAGES = '/usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz';
const HEADER_BYTES = 16;

/** Fashion-MNIST's 60000×28×28 training images as a uint8 .npy, or undefined without Debian's dataset-fashion-mnist. */
export async function fashionFile() {
  const path = cachePath('fashion-mnist.npy');
  if (existsSync(path)) return path;
  if (!existsSync(DEBIAN_IMAGES)) return undefined;
  await saveTensor(tensor(gunzipSync(readFileSync(DEBIAN_IMAGES)).subarray(HEADER_BYTES), [60000, 28, 28]), path);
  return path;
}
