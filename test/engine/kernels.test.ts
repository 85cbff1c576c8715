import { Matrix, pseudoInverse } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { nativeBackend } from '../../engine/backend/native';
import { loadAddon } from '../../engine/backend/native/addon';
import { selectBackend } from '../../engine/backend/select';
import { sideBySide, zeros } from '../../engine/linalg/matrix';
import { keyedUniform, Random } from '../../engine/linalg/random';
import { randomHash } from '../../engine/sketch/hash';
import { columnsIn, covarianceOf } from '../../engine/solve/subspace/unfolding';
import { Pacer } from '../../engine/support/pacer';
import { uniformIndices } from '../../engine/tensor/indices';
import { sortAndSum } from '../../engine/tensor/sparse/coordinates';
import { buildTrees } from '../../engine/tensor/sparse/trees';
import { expectClose, sliceOf, sliceProduct, toMatrix } from '../support/brute-force';
import { testBackends } from '../support/environment';
import { randomSlices } from '../support/planted';

const backends = [];
for (const name of await testBackends()) {
  if (name !== 'native') backends.push([name, await selectBackend(name)]);
  else
    backends.push(
      ...loadAddon().addon.kernelSets.map((set) => [`native ${set.instructionSet}`, nativeBackend(set, 3)]),
    );
}

const ARRAYS = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
];

function randomFibers(random, Values, count, length, stride, single, listed) {
  const span = (length - 1) * stride + 1;
  const values = Values.from(random.uniforms(3 + (listed ? 50 + span : count * span)), (u) => (u - 0.3) * 300);
  const starts = listed ? Float64Array.from(random.integers(count, 51)) : span;
  const matrix = Matrix.zeros(count, length).apply(function (j, t) {
    this.set(j, t, 0.5 * values[3 + (listed ? starts[j] : j * span) + t * stride]);
  });
  return { fibers: { values, offset: 3, starts, count, length, stride, scale: 0.5, single, zeroGaps: false }, matrix };
}

const flatten = (slice, diagonal) => (diagonal ? slice.diag() : slice.to1DArray());

// Bonds of three slices in a row.
const BONDS = [
  [true, [1, 1, 1, 1]],
  [true, [19, 19, 19, 19]],
  [false, [1, 3, 2, 1]],
  [false, [2, 5, 11, 2]],
  [false, [9, 1, 8, 9]],
  [false, [6, 3, 4, 6]],
];
const shapesOf = (diagonal, bonds) => bonds.slice(1).map((right, n) => ({ left: bonds[n], right, diagonal }));

describe.each(backends)('%s kernels', (_, kernels) => {
  // Sizes on both sides of every vector, panel and flush length.
  const SIZES = [
    [1, 1, 1],
    [7, 3, 2],
    [65, 129, 25],
    [2100, 17, 7],
    [5, 4200, 3],
    [50, 70, 70],
  ];

  test.each(SIZES)(
    'multiply %i fibers of %i entries by %i columns, in every type and layout',
    (count, length, cols) => {
      const random = new Random(count);
      for (const [n, Values] of ARRAYS.entries()) {
        for (const single of [false, true]) {
          const { fibers, matrix } = randomFibers(
            random,
            Values,
            count,
            length,
            n % 3 ? 1 : 5,
            single,
            (n + count) % 2 === 0,
          );
          const [coefficients, basis] = [count, length].map((rows) => random.normalMatrix(rows, cols));
          const tolerance = single ? 1e-5 : 1e-12;

          const sum = random.normalMatrix(length, cols);
          const expected = matrix.transpose().mmul(toMatrix(coefficients)).add(toMatrix(sum));
          kernels.fiberProduct(fibers, coefficients, sum);
          expectClose(sum.data, expected, tolerance);

          const dots = random.normalMatrix(count, cols);
          kernels.fiberDots(fibers, basis, dots);
          expectClose(dots.data, matrix.mmul(toMatrix(basis)), tolerance);

          const { residual, energy } = kernels.fiberResidual(fibers, coefficients, basis);
          const misses = toMatrix(coefficients).mmul(toMatrix(basis).transpose()).sub(matrix);
          expectClose([residual, energy], [misses.norm() ** 2, matrix.norm() ** 2], tolerance);

          const scan = kernels.scan(fibers);
          expectClose(scan.energies, Matrix.pow(matrix, 2).sum('row'));
          const nonzeros = matrix.to1DArray().filter((value) => value !== 0).length;
          expect(scan).toMatchObject({ largest: Matrix.abs(matrix).max(), nonzeros, missing: 0 });
        }
      }
    },
  );

  test.each([Int8Array, Uint8Array])('scan every value of %o, in a view at an odd place', (Values) => {
    // The run of 255s has a sum of squares past 2^32.
    const values = Values.from({ length: 100_004 }, (_, i) => (i < 1024 ? i * 85 : 255)).subarray(1);
    const layout = { offset: 0, starts: 0, count: 1, length: values.length, stride: 1 };
    const numbers = Array.from(values, (value) => value / 2);
    expect(kernels.scan({ values, ...layout, scale: 0.5, single: false, zeroGaps: false })).toEqual({
      energies: Float64Array.of(numbers.reduce((total, value) => total + value ** 2, 0)),
      largest: Values === Int8Array ? 64 : 127.5,
      nonzeros: numbers.filter(Boolean).length,
      missing: 0,
    });
  });

  test('count NaN in a scan, leave it out of a residual, and read it as zero on request', () => {
    const fibers = {
      values: Float64Array.of(3, NaN, -4, 0),
      offset: 0,
      starts: 2,
      count: 2,
      length: 2,
      stride: 1,
      scale: 1,
      single: false,
      zeroGaps: false,
    };
    expect(kernels.scan(fibers)).toEqual({ energies: Float64Array.of(9, 16), largest: 4, nonzeros: 2, missing: 1 });
    const ones = { rows: 2, cols: 1, data: Float64Array.of(1, 1) };
    expect(kernels.fiberResidual(fibers, ones, ones)).toEqual({ residual: 4 + 25 + 1, energy: 25 });
    for (const single of [false, true]) {
      const [sum, dots] = [zeros(2, 1), zeros(2, 1)];
      kernels.fiberProduct({ ...fibers, single, zeroGaps: true }, ones, sum);
      kernels.fiberDots({ ...fibers, single, zeroGaps: true }, ones, dots);
      expect([...sum.data, ...dots.data]).toEqual([-1, 0, 3, -4]);
    }
  });

  test.each(SIZES)('multiply float64 matrices of sizes %i, %i and %i', (rows, inner, cols) => {
    const random = new Random(rows);
    const [a, b, c] = [
      [rows, inner],
      [inner, cols],
      [rows, cols],
    ].map((size) => random.normalMatrix(...size));
    expectClose(kernels.multiply(a, b).data, toMatrix(a).mmul(toMatrix(b)));
    expectClose(kernels.crossProduct(a, c).data, toMatrix(a).transpose().mmul(toMatrix(c)));
    const weighed = toMatrix(c).mmul(toMatrix(b).transpose().mmul(toMatrix(b)));
    expectClose(kernels.quadraticForms(c, kernels.crossProduct(b, b)), weighed.mul(toMatrix(c)).sum('row'));
  });

  test('multiply matrices with no columns, as a design of rank 0 gives', () => {
    expect(kernels.multiply(zeros(3000, 0), zeros(0, 2)).data).toEqual(new Float64Array(6000));
    expect(kernels.crossProduct(zeros(0, 2), zeros(0, 2)).data).toEqual(new Float64Array(4));
  });

  test.each(BONDS)('multiply and trace picked slices (diagonal: %s, bonds %j)', (diagonal, bonds) => {
    const random = new Random(1);
    const cores = shapesOf(diagonal, bonds).map((shape, n) => randomSlices([4, 1, 9][n], shape, random));
    const picks = random.integers(9, 4);
    const factors = [{ slices: cores[0], indices: picks }, { slices: cores[1] }, { slices: cores[2] }];
    const products = Array.from(picks, (pick, j) => sliceProduct(cores, [pick, 0, j]));
    expectClose(
      kernels.sliceProducts(factors, 9).data,
      products.flatMap((product) => flatten(product, diagonal)),
    );
    expectClose(
      kernels.sliceTraces(factors, 9),
      products.map((product) => product.trace()),
    );
    // An open product is multiplied from its narrower end, which these two have on opposite sides.
    for (const first of [0, 1]) {
      const pair = Array.from(picks, (pick, j) =>
        sliceProduct(cores.slice(first, first + 2), [pick, 0, j].slice(first, first + 2)),
      );
      expectClose(
        kernels.sliceProducts(factors.slice(first, first + 2), 9).data,
        pair.flatMap((product) => flatten(product, diagonal)),
      );
    }
    expectClose(
      kernels.sliceProducts(factors.slice(0, 1), 9).data,
      Array.from(picks).flatMap((pick) => flatten(sliceOf(cores[0], pick), diagonal)),
    );
  });

  test.each(BONDS)('contract slices on either side and in either order (diagonal: %s, bonds %j)', (diagonal, bonds) => {
    const random = new Random(2);
    const [before, middle, after] = shapesOf(diagonal, bonds);
    const pairs = randomSlices(3 * 20, middle, random);
    for (const onRight of [false, true]) {
      for (const fastest of [false, true]) {
        const summed = randomSlices(3, onRight ? after : before, random);
        const expected = Array.from({ length: 20 }, (_, i) => {
          const terms = [0, 1, 2].map((k) => {
            const pair = fastest ? 3 * i + k : 20 * k + i;
            return onRight ? sliceProduct([pairs, summed], [pair, k]) : sliceProduct([summed, pairs], [k, pair]);
          });
          return flatten(
            terms.reduce((a, b) => a.add(b)),
            diagonal,
          );
        });
        expectClose(kernels.contractSlices(pairs, summed, onRight, fastest).data, expected.flat());
      }
    }
  });

  test.each([...BONDS, [false, [3, 4, 6, 7]]])(
    'draw the indices that invert their distributions, at any leaf size (diagonal: %s, bonds %j)',
    (diagonal, bonds) => {
      const random = new Random(3);
      const [before, middle, after] = shapesOf(diagonal, bonds).map((shape) => randomSlices(13, shape, random));
      const start = { slices: middle, indices: random.integers(300, 13) };
      for (const sides of [
        [true, false],
        [false, true],
      ]) {
        let states = Array.from(start.indices, (i) => sliceOf(middle, i));
        const expectedProbabilities = states.map(() => 0.5);
        const steps = sides.map((onRight) => {
          const slices = onRight ? after : before;
          const choices = Array.from({ length: 13 }, (_, i) => sliceOf(slices, i));
          const extend = (state, slice) => (onRight ? state.mmul(slice) : slice.mmul(state));
          const width = flatten(extend(states[0], choices[0]), diagonal).length;
          const root = toMatrix(random.normalMatrix(width, 3));
          const data = Float64Array.from(root.mmul(root.transpose()).to1DArray());
          const key = random.key();
          const expected = states.map((state, j) => {
            const masses = choices.map(
              (slice) =>
                Matrix.rowVector(flatten(extend(state, slice), diagonal))
                  .mmul(root)
                  .norm() ** 2,
            );
            const total = masses.reduce((a, b) => a + b);
            let left = keyedUniform(key, j) * total;
            const index = masses.findIndex((mass) => (left -= mass) < 0);
            expectedProbabilities[j] *= masses[index] / total;
            return index;
          });
          states = states.map((state, j) => extend(state, choices[expected[j]]));
          return { slices, onRight, environment: { rows: width, cols: width, data }, key, expected };
        });
        for (const leafSize of [1, 3, 20]) {
          const probabilities = new Float64Array(300).fill(0.5);
          const given = steps.map((step) => ({ ...step, leafSize, drawn: new Int32Array(300) }));
          kernels.drawSteps(start, given, probabilities);
          for (const { drawn, expected } of given) expect(Array.from(drawn)).toEqual(expected);
          expectClose(probabilities, expectedProbabilities);
        }
      }
    },
  );

  test.each([
    [[3, 40], 5],
    [[6, 30, 9], 25],
    [[5, 6, 7, 300], 1],
  ])('find and multiply the fibers of a sparse %j tensor, with %i columns', async (shape, cols) => {
    const random = new Random(5);
    const entries = sortAndSum({ indices: uniformIndices(shape, 200, random), values: random.uniforms(200) }, shape);
    const [tree] = await buildTrees(entries, shape, new Pacer());
    const columns = uniformIndices(shape.slice(0, -1), 700, random);
    const fibers = Matrix.zeros(700, shape.at(-1)).apply(function (j, t) {
      if (t > 0) return;
      entries.values.forEach((value, e) => {
        if (columns.every((column, m) => column[j] === entries.indices[m][e]))
          this.set(j, entries.indices.at(-1)[e], value);
      });
    });
    const nodes = kernels.findFibers(tree, columns);
    expect(Array.from(nodes, (node) => node >= 0)).toEqual(fibers.sum('row').map((total) => total > 0));
    const coefficients = random.normalMatrix(700, cols);
    const sum = random.normalMatrix(shape.at(-1), cols);
    const expected = fibers.transpose().mmul(toMatrix(coefficients)).add(toMatrix(sum));
    kernels.leafProduct(tree, nodes, coefficients, sum);
    expectClose(sum.data, expected);
  });

  test('scale rows in place', () => {
    const random = new Random(6);
    const [matrix, factors] = [random.normalMatrix(1500, 13), random.uniforms(1500)];
    const expected = toMatrix(matrix).mulColumnVector(Array.from(factors));
    kernels.scaleRows(matrix, factors);
    expectClose(matrix.data, expected);
  });

  test.each([...BONDS, [true, [77, 77, 77, 77]]])(
    'sum a fiber tree in any pieces (diagonal: %s, bonds %j)',
    async (diagonal, bonds) => {
      const random = new Random(4);
      for (const shape of [
        [3, 40],
        [2, 30, 9],
        [5, 6, 7, 8],
      ]) {
        const factors = shapesOf(diagonal, bonds)
          .slice(0, shape.length - 1)
          .map((slices, n) => randomSlices(shape[n + 1], slices, random));
        const entries = sortAndSum(
          { indices: uniformIndices(shape, 900, random), values: random.uniforms(900) },
          shape,
        );
        const expected = Matrix.zeros(shape[0], diagonal ? bonds[0] : bonds[0] * bonds[factors.length]);
        entries.values.forEach((value, j) => {
          const [root, ...below] = entries.indices.map((column) => column[j]);
          flatten(sliceProduct(factors, below), diagonal).forEach((term, c) =>
            expected.set(root, c, expected.get(root, c) + value * term),
          );
        });
        const [tree] = await buildTrees(entries, shape, new Pacer());
        const sum = zeros(expected.rows, expected.columns);
        kernels.treeProduct(tree, factors, 0, 7, sum);
        kernels.treeProduct(tree, factors, 7, (tree.levels[1]?.indices ?? tree.leaves).length - 7, sum);
        expectClose(sum.data, expected);
      }
    },
  );

  test.each([1, 3, 8, 21])('divide the entries of a fiber tree by a CP model of rank %i', async (rank) => {
    const random = new Random(5);
    for (const shape of [
      [3, 40],
      [2, 30, 9],
      [5, 6, 7, 8],
    ]) {
      const form = { left: rank, right: rank, diagonal: true };
      const chain = shape.map((rows) => ({ ...form, rows, cols: rank, data: random.uniforms(rows * rank) }));
      const entries = sortAndSum({ indices: uniformIndices(shape, 900, random), values: random.uniforms(900) }, shape);
      const expected = entries.values.map((value, j) => {
        const term = (r) => chain.reduce((all, { data }, mode) => all * data[entries.indices[mode][j] * rank + r], 1);
        return value / Array.from({ length: rank }, (_, r) => term(r)).reduce((a, b) => a + b);
      });
      const [tree] = await buildTrees(entries, shape, new Pacer());
      const [out, branches] = [new Float64Array(expected.length), (tree.levels[1]?.indices ?? tree.leaves).length];
      kernels.treeQuotients(tree, chain.slice(1), 0, 7, chain[0], out);
      kernels.treeQuotients(tree, chain.slice(1), 7, branches - 7, chain[0], out);
      expect(Math.max(...out.map((value, j) => Math.abs(value / expected[j] - 1)))).toBeLessThan(1e-12);
    }
  });

  test.each([
    [[1], 1],
    [[3, 3, 3], 2500],
    [[9, 4, 17, 30], 41],
  ])('multiply by a Jacobian with blocks of %j columns, and by its transpose', (widths, count) => {
    const random = new Random(count);
    const parts = widths.map((cols, at) => ({
      design: random.normalMatrix(count, cols),
      indices: random.integers(count, 2 + at),
      change: random.uniforms((2 + at) * cols),
      out: random.uniforms((2 + at) * cols),
    }));
    const jacobian = new Matrix(
      Array.from({ length: count }, (_, j) =>
        parts.flatMap(({ design: { cols, data }, indices, change }) =>
          Array.from(change, (_, at) => (Math.floor(at / cols) === indices[j] ? data[j * cols + (at % cols)] : 0)),
        ),
      ),
    );
    const image = jacobian.mmul(Matrix.columnVector(parts.flatMap(({ change }) => [...change])));
    for (const effects of [undefined, random.uniforms(count)]) {
      const expected = effects ? Matrix.columnVector([...effects]).add(image) : image;
      kernels.jacobianProduct(parts, effects);
      if (effects) expectClose(effects, expected);
      expectClose(
        parts.flatMap(({ out }) => [...out]),
        jacobian.transpose().mmul(expected),
      );
    }
  });

  test.each([
    [1, 1, 1],
    [2100, 17, 1],
    [70, 300, 3],
  ])('copy %i fibers of %i entries with a stride of %i, and form their Gram matrix', async (count, length, stride) => {
    const random = new Random(count);
    for (const single of [false, true]) {
      const { fibers, matrix } = randomFibers(random, Int16Array, count, length, stride, single, stride > 1);
      const copy = new (single ? Float32Array : Float64Array)(count * length);
      kernels.gather(fibers, copy);
      expectClose(copy, matrix, 0);
      const weights = random.uniforms(count);
      const weighted = matrix.clone().mulColumnVector([...weights]);
      const context = { kernels, pacer: new Pacer() };
      const gram = await covarianceOf(context, columnsIn(context, fibers, weights), length).whole();
      expectClose(gram.data, weighted.transpose().mmul(weighted), single ? 1e-5 : 1e-12);
    }
  });

  test.each([
    [1, 1],
    [9, 9],
    [41, 41],
    [41, 6],
    [5, 0],
  ])('factorise a Gram matrix of size %i and rank %i', (size, rank) => {
    const rows = rank ? toMatrix(new Random(size).normalMatrix(rank, size)) : Matrix.zeros(1, size);
    const gram = rows.transpose().mmul(rows);
    const given = { rows: size, cols: size, data: Float64Array.from(gram.to1DArray()) };
    const { values, vectors } = kernels.eigen(given);
    const basis = toMatrix(vectors);
    expect(values).toEqual(values.toSorted((a, b) => b - a));
    expectClose(basis.transpose().mmul(basis).to1DArray(), Matrix.eye(size));
    expectClose(basis.mmul(Matrix.diag(values)).mmul(basis.transpose()).to1DArray(), gram);
    const root = kernels.whitening(given);
    expect([root.rows, root.cols]).toEqual([size, rank]);
    if (rank) expectClose(toMatrix(root).mmul(toMatrix(root).transpose()).to1DArray(), pseudoInverse(gram, 1e-9), 1e-8);
  });

  test.each([3, 201])(
    'give a run the same products with fibers of %i entries, whatever runs are beside it',
    (length) => {
      const random = new Random(length);
      for (const single of [false, true]) {
        const { fibers } = randomFibers(random, Float64Array, 3000, length, 1, single, false);
        for (const [name, rows, outRows] of [
          ['fiberDots', length, 3000],
          ['fiberProduct', 3000, length],
        ]) {
          const widths = [1, 3, 20];
          const [own, wide] = [widths.map((cols) => random.normalMatrix(rows, cols)), zeros(outRows, 24)];
          kernels[name](fibers, sideBySide(...own), wide, widths);
          const alone = widths.map((cols) => zeros(outRows, cols));
          own.forEach((matrix, at) => kernels[name](fibers, matrix, alone[at]));
          expect(
            Buffer.from(wide.data.slice().buffer).equals(Buffer.from(sideBySide(...alone).data.slice().buffer)),
          ).toBe(true);
        }
      }
    },
  );

  test.each([1, 2, 3, 7, 30, 64, 360, 1000, 1009])('TensorSketch to %i rows follows its definition', (size) => {
    const random = new Random(size);
    for (const [diagonal, bonds] of BONDS) {
      const [first, second] = shapesOf(diagonal, bonds).map((shape) => ({
        slices: randomSlices(6, shape, random),
        ...randomHash(6, size, random),
      }));
      const expected = Matrix.zeros(size, diagonal ? bonds[0] : bonds[0] * bonds[2]);
      for (let i = 0; i < 6; i++) {
        for (let j = 0; j < 6; j++) {
          const bucket = (first.buckets[i] + second.buckets[j]) % size;
          const row = flatten(sliceProduct([first.slices, second.slices], [i, j]), diagonal);
          row.forEach((value, c) =>
            expected.set(bucket, c, expected.get(bucket, c) + first.signs[i] * second.signs[j] * value),
          );
        }
      }
      expectClose(kernels.tensorSketch(first, second, size).data, expected, kernels.name === 'native' ? 1e-12 : 1e-5);
    }
  });
});
