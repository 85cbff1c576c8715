import { describe, expect, test } from 'vitest';
import { load, saveTensor, sparseTensor, tensor } from '../../engine';
import { nativeBackend } from '../../engine/backend/native';
import { loadAddon } from '../../engine/backend/native/addon';
import { plainKernels } from '../../engine/backend/plain';
import { Random } from '../../engine/linalg/random';
import { Pacer } from '../../engine/support/pacer';
import { fingerprinting } from '../../engine/tensor/prepare/fingerprint';
import { indexAtOffset, stridesOf } from '../../engine/tensor/indices';
import { finished } from '../../engine/tensor/prepare/steps';
import { scratchFolder } from '../support/environment';

const file = scratchFolder();
const allKernels = [
  ['JavaScript', plainKernels],
  ['JavaScript, in small calls', { ...plainKernels, workPerCall: 2 ** 12 }],
  ...(loadAddon().addon?.kernelSets ?? []).map((set, at) => [set.instructionSet, nativeBackend(set, 1 + at)]),
];

// The definition, in whole numbers of any size.
const P = 2n ** 31n - 1n;
const power = (base, n) => (n === 0n ? 1n : (power((base * base) % P, n / 2n) * (n % 2n ? base : 1n)) % P);
const STEP = power(950706376n, 1327217887n);

function residue(value) {
  if (Number.isInteger(value) && Math.abs(value) < 2 ** 30) return BigInt(value) + P;
  const bits = Number.isNaN(value) ? 0x7ff8n << 48n : new BigUint64Array(Float64Array.of(value).buffer)[0];
  return (bits >> 32n) * 742938285n + (bits & 0xffffffffn);
}

const asText = (shape, sum) =>
  shape
    .reduce((total, size) => (total * 950706376n + BigInt(size)) % P, sum)
    .toString(16)
    .padStart(8, '0');

const byDefinition = (shape, values) =>
  asText(
    shape,
    Array.from(values).reduceRight((sum, value) => (sum * STEP + residue(value)) % P, 0n),
  );

const indicesOf = (shape, length) => Array.from({ length }, (_, at) => indexAtOffset(at, shape, stridesOf(shape, 'C')));

function inFortranOrder(shape, values) {
  const [out, strides] = [values.slice(), stridesOf(shape, 'F')];
  indicesOf(shape, values.length).forEach((index, at) => {
    out[index.reduce((offset, i, mode) => offset + i * strides[mode], 0)] = values[at];
  });
  return tensor(out, shape, { order: 'F' });
}

const SPECIAL = [NaN, -0, 0, 1, -1, 511, -512, 2 ** 30, 2 ** 30 - 1, -(2 ** 30), 2 ** 31 - 1, 2 ** 52, 1e-320, -1e300];
const random = new Random(1, 'fingerprints');
const dense = [
  [[7, 41, 37], Uint8Array, (u) => 256 * u],
  [[3, 2, 20011], Int8Array, (u) => 256 * u],
  [[20011, 1], Uint8Array, () => 255],
  [[5, 300], Uint16Array, (u) => 65536 * u],
  [[5, 300], Int16Array, (u) => 65536 * u],
  [[13, 101], Uint32Array, (u) => 2 ** 32 * u],
  [[13, 101], Int32Array, (u) => 2 ** 32 * u],
  [Array(11).fill(2), Float32Array, (u) => (u < 0.2 ? NaN : u < 0.6 ? Math.round(99 * u) - 40 : u - 0.8)],
  [[9, 8, 71], Float64Array, (u) => SPECIAL[Math.floor(28 * u)] ?? Math.tan(9 * u)],
].map(([shape, Values, valueOf]) => {
  const values = Values.from(random.uniforms(shape.reduce((a, b) => a * b)), valueOf);
  const stored = [tensor(values, shape), inFortranOrder(shape, values), tensor(Float64Array.from(values), shape)];
  return { shape, values, stored, wanted: byDefinition(shape, values) };
});

describe.each(allKernels)('the checksum on %s', (_, kernels) => {
  const checksumOf = (X) => finished(fingerprinting({ kernels, pacer: new Pacer() }, X)).checksum;

  test('is that of the definition, for every type and order', () => {
    for (const { stored, wanted } of dense) expect(stored.map(checksumOf)).toEqual([wanted, wanted, wanted]);
  });

  test('is the same for a sparse tensor, whatever its unlisted entries stand for', () => {
    const { shape, values, wanted } = dense.at(-1);
    const indices = indicesOf(shape, values.length);
    for (const absent of ['zero', 'missing'])
      expect(checksumOf(sparseTensor(shape, indices, values, { absent }))).toBe(wanted);
  });

  test('takes a sparse tensor of more than 2⁶⁴ entries', () => {
    const [size, index] = [2 ** 31 - 1, [2 ** 31 - 2, 77, 2 ** 30 + 5]];
    const offset = index.reduce((total, i) => total * BigInt(size) + BigInt(i), 0n);
    const shape = [size, size, size];
    expect(checksumOf(sparseTensor(shape, [index], [0.3]))).toBe(asText(shape, residue(0.3) * power(STEP, offset)));
  });

  test('does not see which NaN marks a gap', () => {
    const values = Float64Array.of(1, NaN, 3, 4);
    new BigUint64Array(values.buffer)[1] = 0xfff8000000000123n;
    expect(checksumOf(tensor(values, [2, 2]))).toBe(byDefinition([2, 2], [1, NaN, 3, 4]));
  });
});

test('the pieces of a tensor on disk add up to the same checksum, once a pass has seen them', async () => {
  const context = { kernels: plainKernels, pacer: new Pacer() };
  for (const [at, X] of dense[0].stored.entries()) {
    await saveTensor(X, file(`${at}.npy`));
    const onDisk = await load(file(`${at}.npy`), { onDisk: true, memory: 1e4 });
    expect(onDisk.onDisk.stream(context).tiling.count).toBeGreaterThan(1);
    expect(finished(fingerprinting(context, onDisk))).toBeUndefined();
    await onDisk.info({ scan: true });
    expect(finished(fingerprinting(context, onDisk))).toEqual({ checksum: dense[0].wanted });
  }
});
