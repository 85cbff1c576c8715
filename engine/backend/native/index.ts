import { symmetricEigen } from '../../linalg/eigen';
import { type Matrix, zeros } from '../../linalg/matrix';
import { multiply, TINY_PRODUCT } from '../../linalg/multiply';
import { asSlices, extended, joined, type Slices, type SliceShape, widthOf } from '../../linalg/slices';
import { type Backend, rowsAsFibers } from '../backend';
import { countSketch } from '../plain/sketch';
import { type KernelSet, onHugePages } from './addon';

/** Below this size float32 would save too little time to be worth its rounding. */
const SINGLE_FROM_SIZE = 2 ** 22;
/** With more columns, leaving out the upper triangle of a Gram matrix saves whole tiles. */
const WIDE_GRAM = 32;

/** For a kernel that writes every entry: clearing a large array first can take as long as the kernel. */
function unfilled(rows: number, cols: number): Matrix {
  const length = rows * cols;
  if (length <= 2 ** 10 || length >= 2 ** 27) return zeros(rows, cols);
  return { rows, cols, data: onHugePages(new Float64Array(Buffer.allocUnsafeSlow(8 * length).buffer, 0, length)) };
}

function unfilledSlices(rows: number, shape: SliceShape): Slices {
  return asSlices(unfilled(rows, widthOf(shape)), shape);
}

export function nativeBackend(kernels: KernelSet, threads: number): Backend {
  return {
    name: 'native',
    threads,
    workPerCall: 2 ** 30,
    batch: {
      sweep: (batches) => kernels.sweepRuns(threads, batches),
      descend: (batches) => kernels.descendRuns(threads, batches),
    },
    prefersSingle: (values, size) =>
      size >= SINGLE_FROM_SIZE && (values.BYTES_PER_ELEMENT < 4 || values[Symbol.toStringTag] === 'Float32Array'),

    multiply(a, b) {
      // The addon would take longer to check its arguments.
      if (a.data.length * b.cols <= TINY_PRODUCT) return multiply(a, b);
      const out = unfilled(a.rows, b.cols);
      kernels.fiberDots(threads, rowsAsFibers(a), b, out);
      return out;
    },
    crossProduct(a, b) {
      const out = zeros(a.cols, b.cols);
      if (a === b && a.cols > WIDE_GRAM) kernels.fiberGram(threads, rowsAsFibers(a), out);
      else kernels.fiberProduct(threads, rowsAsFibers(a), b, out);
      return out;
    },
    eigen: (matrix) => symmetricEigen(matrix, (scaled, values) => kernels.diagonalise(threads, scaled, values)),
    whitening(gram) {
      const [{ rows, data }, rank] = [zeros(gram.rows, gram.rows), new Int32Array(1)];
      kernels.whiten(threads, gram, data, rank);
      return { rows, cols: rank[0], data: data.subarray(0, rows * rank[0]) };
    },
    touchPages: (values) => kernels.touchPages(threads, values),
    scaleRows: (matrix, factors) => kernels.scaleRows(threads, matrix, factors),
    quadraticForms(rows, form) {
      const out = new Float64Array(rows.rows);
      kernels.quadraticForms(threads, rows, form, out);
      return out;
    },

    fiberProduct: (fibers, coefficients, sum) => kernels.fiberProduct(threads, fibers, coefficients, sum),
    fiberDots: (fibers, basis, out) => kernels.fiberDots(threads, fibers, basis, out),
    fiberGram: (...args) => kernels.fiberGram(threads, ...args),
    gather: (fibers, out) => kernels.gather(threads, fibers, out),
    fiberResidual(fibers, coefficients, basis) {
      const out = new Float64Array(2);
      kernels.fiberResidual(threads, fibers, coefficients, basis, out);
      return { residual: out[0], energy: out[1] };
    },
    modeProduct: (...args) => kernels.modeProduct(threads, ...args),
    scan(fibers) {
      const energies = new Float64Array(fibers.count);
      const totals = new Float64Array(3);
      kernels.scan(threads, fibers, energies, totals);
      return { energies, largest: totals[0], nonzeros: totals[1], missing: totals[2] };
    },
    checksum(fibers, weights, factors) {
      const out = new Int32Array(1);
      kernels.checksum(threads, fibers, weights, factors, out);
      return out[0];
    },
    placeWeights(columns, strides) {
      const out = new Int32Array(columns[0].length);
      kernels.placeWeights(threads, columns, strides, out);
      return out;
    },
    treeProduct(tree, factors, first, count, sum) {
      if (first === 0) onHugePages(sum.data);
      kernels.treeProduct(threads, tree, factors, first, count, sum);
    },
    treeQuotients: (...args) => kernels.treeQuotients(threads, ...args),
    findFibers(tree, columns) {
      const nodes = new Int32Array(columns[0].length);
      kernels.findFibers(threads, tree, columns, nodes);
      return nodes;
    },
    leafProduct: (tree, nodes, coefficients, sum) => kernels.leafProduct(threads, tree, nodes, coefficients, sum),

    sliceProducts(factors, count) {
      const out = unfilledSlices(count, joined(factors[0].slices, factors[factors.length - 1].slices));
      kernels.sliceProducts(threads, factors, false, out);
      return out;
    },
    sliceTraces(factors, count) {
      const out = zeros(count, 1);
      kernels.sliceProducts(threads, factors, true, out);
      return out.data;
    },
    contractSlices(pairs, summed, onRight, summedFastest) {
      const out = unfilledSlices(pairs.rows / summed.rows, extended(pairs, summed, onRight));
      kernels.contractSlices(threads, pairs, summed, onRight, summedFastest, out);
      return out;
    },

    jacobianProduct: (parts, effects) => kernels.jacobianProduct(threads, parts, effects),

    drawSteps: (start, steps, probabilities) => kernels.drawSteps(threads, start, steps, probabilities),

    countSketch,
    tensorSketch(first, second, size) {
      const out = unfilledSlices(size, joined(first.slices, second.slices));
      kernels.tensorSketch(threads, first, second, out);
      return out;
    },
  };
}
