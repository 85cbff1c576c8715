import { describe, expect, test } from 'vitest';
import { loadAddon } from '../../engine/backend/native/addon';
import { zeros } from '../../engine/linalg/matrix';
import { available } from '../support/environment';

const { addon, problem } = loadAddon();

const slices = (rows, left, right) => ({ ...zeros(rows, left * right), left, right, diagonal: false });
const diagonals = (rows) => ({ ...zeros(rows, 2), left: 2, right: 2, diagonal: true });
const fibers = () => ({
  values: new Uint8Array(12),
  offset: 0,
  starts: Float64Array.of(0, 1),
  count: 2,
  length: 3,
  stride: 5,
  scale: 1,
  single: true,
  zeroGaps: false,
});
const hashed = (left, right) => ({
  slices: slices(2, left, right),
  buckets: Int32Array.of(0, 4),
  signs: Int8Array.of(1, -1),
});
const tree = () => ({
  levels: [
    { indices: Int32Array.of(0, 2), starts: Int32Array.of(0, 1, 2) },
    { indices: Int32Array.of(1, 0), starts: Int32Array.of(0, 2, 3) },
  ],
  leaves: Int32Array.of(0, 3, 1),
  values: new Float64Array(3),
});
const step = (core, onRight, width) => ({
  slices: core,
  onRight,
  environment: zeros(width, width),
  leafSize: 2,
  key: new Int32Array(2),
  drawn: new Int32Array(2),
});

const gapPattern = () => ({
  mode: 1,
  listsObserved: false,
  fibers: Int32Array.of(1, 0),
  starts: Int32Array.of(0, 1, 1),
  members: Int32Array.of(2),
});
const batch = (resultLength, more = {}) => ({
  data: {
    entries: { ...fibers(), values: new Uint8Array(6), starts: 6, count: 1, length: 6, stride: 1 },
    shape: Int32Array.of(2, 3),
    ...more,
  },
  schedule: { updates: Int32Array.of(0, 1, 2, 1, 0, 1), perSweep: 2 },
  runs: [
    {
      settings: Float64Array.of(2, 0, 0, 1, 0),
      model: new Float64Array(10),
      other: new Float64Array(10),
      out: new Float64Array(resultLength),
    },
  ],
});

/** Valid arguments, as tight as they can be: no size may grow. */
const CALLS = {
  fiberProduct: () => [fibers(), zeros(2, 4), zeros(3, 4)],
  fiberDots: () => [{ ...fibers(), starts: 1 }, zeros(3, 4), zeros(2, 4)],
  fiberResidual: () => [fibers(), zeros(2, 4), zeros(3, 4), new Float64Array(2)],
  modeProduct: () => [{ ...fibers(), starts: 3, count: 4, stride: 1 }, zeros(2, 5), new Float32Array(30), false],
  scan: () => [fibers(), new Float64Array(2), new Float64Array(3)],
  treeProduct: () => [tree(), [slices(2, 2, 3), slices(4, 3, 4)], 0, 2, zeros(3, 8)],
  treeQuotients: () => [tree(), [diagonals(2), diagonals(4)], 0, 2, zeros(3, 2), new Float64Array(3)],
  findFibers: () => [tree(), [Int32Array.of(0, 2), Int32Array.of(1, 0)], new Int32Array(2)],
  leafProduct: () => [tree(), Int32Array.of(1, 0), zeros(2, 3), zeros(4, 3)],
  scaleRows: () => [zeros(5, 2), new Float64Array(5)],
  sliceProducts: () => [
    [{ slices: slices(3, 2, 3), indices: Int32Array.of(2, 0) }, { slices: slices(2, 3, 4) }],
    false,
    zeros(2, 8),
  ],
  contractSlices: () => [slices(6, 2, 3), slices(3, 3, 4), true, true, zeros(2, 8)],
  checksum: () => [
    { ...fibers(), starts: Float64Array.of(0, 9), stride: 1 },
    new Int32Array(3),
    new Int32Array(2),
    new Int32Array(1),
  ],
  placeWeights: () => [[new Int32Array(3), new Int32Array(3)], new Int32Array(2), new Int32Array(3)],
  quadraticForms: () => [zeros(5, 2), zeros(2, 2), new Float64Array(5)],
  drawSteps: () => [
    { slices: slices(3, 2, 3), indices: Int32Array.of(2, 0) },
    [step(slices(5, 3, 4), true, 8), step(slices(4, 5, 2), false, 20)],
    new Float64Array(2),
  ],
  jacobianProduct: () => [
    [{ design: zeros(2, 3), indices: Int32Array.of(1, 0), change: new Float64Array(6), out: new Float64Array(6) }],
  ],
  gather: () => [fibers(), new Float32Array(6)],
  fiberGram: () => [fibers(), zeros(3, 3)],
  diagonalise: () => [zeros(3, 3), new Float64Array(3)],
  whiten: () => [zeros(3, 3), new Float64Array(9), new Int32Array(1)],
  sweepRuns: () => [[batch(13, { gaps: gapPattern() }), batch(13, { weights: new Float64Array(6) })]],
  descendRuns: () => [[batch(24)]],
  tensorSketch: () => [hashed(2, 3), hashed(3, 4), zeros(5, 8)],
};

/** Where these two kernels take no address from an array, any numbers in it are harmless. */
const ANY_NUMBERS = {
  findFibers: ['0.levels.0.indices', '0.levels.1.indices', '0.levels.1.starts', '0.leaves'],
  leafProduct: ['0.levels.0.indices', '0.levels.0.starts', '0.levels.1.indices'],
};

const OPTIONAL = ['other', 'weights'];
const ADDRESSES = ['starts', 'buckets', 'leaves', 'fibers', 'members', 'shape', 'updates', 'settings'];

function wrongValues(key, value, holdsAddresses) {
  const outOfRange = () => (holdsAddresses ? [value.map(() => -1), value.map(() => 100)] : []);
  if (key === 'indices') return [...outOfRange(), value.subarray(1), Float64Array.from(value)];
  if (key === 'gaps') return [null, 'text'];
  if (key === 'starts' && typeof value === 'number') return [undefined, -1, 0.5];
  if (ArrayBuffer.isView(value)) {
    const misplaced = ADDRESSES.includes(key) ? outOfRange() : [];
    return [
      OPTIONAL.includes(key) ? null : undefined,
      Array.from(value),
      value.subarray(1),
      new BigInt64Array(value.length),
      ...misplaced,
    ];
  }
  if (typeof value !== 'number' || key === 'scale') return [undefined, null, 'text'];
  return [undefined, -1, 0.5, NaN, Infinity, 2 ** 60, ...(key === 'leafSize' ? [0] : [value + 1])];
}

/** The path of every value inside `value`. */
function pathsIn(value) {
  if (typeof value !== 'object' || ArrayBuffer.isView(value)) return [];
  return Object.keys(value).flatMap((key) => [[key], ...pathsIn(value[key]).map((path) => [key, ...path])]);
}

describe.runIf(available(addon, `the native addon (${problem})`))('the addon', () => {
  test.each(Object.keys(CALLS))('%s refuses each wrong size, index and type', (name) => {
    const kernel = addon.kernelSets[0][name];
    kernel(2, ...CALLS[name]());
    expect(() => kernel(-1, ...CALLS[name]())).toThrow(RangeError);
    for (const path of pathsIn(CALLS[name]())) {
      const key = path.at(-1);
      const holderIn = (args) => path.slice(0, -1).reduce((inner, step) => inner[step], args);
      for (const wrong of wrongValues(
        key,
        holderIn(CALLS[name]())[key],
        !ANY_NUMBERS[name]?.includes(path.join('.')),
      )) {
        const args = CALLS[name]();
        holderIn(args)[key] = wrong;
        expect(() => kernel(2, ...args), `${path.join('.')} = ${wrong}`).toThrow(new RegExp(`^${name}: `));
      }
    }
  });

  test('leafProduct refuses a node beyond the tree', () => {
    const args = CALLS.leafProduct().with(1, Int32Array.of(0, 2));
    expect(() => addon.kernelSets[0].leafProduct(2, ...args)).toThrow('leafProduct: a node is out of range');
  });

  test('touchPages takes only a typed array, and stays within it', () => {
    expect(() => addon.kernelSets[0].touchPages(2, [0])).toThrow('touchPages: an array must be a typed array');
    const bytes = new Uint8Array(3 * 4096).fill(1).fill(0, 1, 4097);
    const before = bytes.slice();
    addon.kernelSets[0].touchPages(2, bytes.subarray(1, 4097));
    expect(bytes).toEqual(before);
  });

  test('has a case above for each of its kernels', () => {
    expect(Object.keys(addon.kernelSets[0]).sort()).toEqual(
      ['instructionSet', 'touchPages', ...Object.keys(CALLS)].sort(),
    );
  });
});
