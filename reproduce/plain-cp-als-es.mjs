// CP-ALS-ES as the paper states it, to be read beside it. It shares no code with the library, and is not fast.
// Indices count from 0. X has a `shape` and `at(index)`; `random()` is uniform on [0, 1).
import { Matrix, pseudoInverse, SingularValueDecomposition } from 'ml-matrix';

const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const hadamard = (matrices) => matrices.reduce((a, b) => Matrix.mul(a, b));

/** Draws the maps h and s of Definitions 3 and 4, from [I] to [J] and to ±1. */
const randomMaps = (J, random) => (I) => ({
  h: list(I, () => Math.floor(J * random())),
  s: list(I, () => (random() < 0.5 ? -1 : 1)),
});

/** Definition 3: C · A. */
function countSketch(A, J, { h, s }) {
  const Y = Matrix.zeros(J, A.columns);
  for (let i = 0; i < A.rows; i++)
    for (let r = 0; r < A.columns; r++) Y.set(h[i], r, Y.get(h[i], r) + s[i] * A.get(i, r));
  return Y;
}

/** Definition 4: T · (A ⊙ B). Adding the two hashes convolves the two CountSketches. */
function tensorSketch(A, B, J, drawMaps) {
  const [a, b] = [A, B].map((half) => countSketch(half, J, drawMaps(J)));
  const Y = Matrix.zeros(J, A.columns);
  for (let r = 0; r < A.columns; r++)
    for (let i = 0; i < J; i++) {
      if (a.get(i, r) === 0) continue;
      for (let k = 0; k < J; k++) Y.set((i + k) % J, r, Y.get((i + k) % J, r) + a.get(i, r) * b.get(k, r));
    }
  return Y;
}

/** Step 1: Ψ · A^{≠n}. Here and below, `others` lists the factors but the nth, in ascending order. */
export function sketchDesign(others, J1, drawMaps) {
  const leaves = others.toReversed();
  const e1 = Matrix.ones(1, others[0].columns); // The one row of e₁ · 1ᵀ that is not zero.
  while (!Number.isInteger(Math.log2(leaves.length))) leaves.push(e1);
  let Y = leaves.map((A) => countSketch(A, J1, drawMaps(A.rows))); // Equation (25)
  while (Y.length > 1) Y = list(Y.length / 2, (j) => tensorSketch(Y[2 * j], Y[2 * j + 1], J1, drawMaps)); // (26)
  return Y[0];
}

/** Lemma 10: the function from a row's first few indices to their marginal probability. */
export function marginals(others, sketch) {
  const svd = new SingularValueDecomposition(sketch);
  const compact = list(svd.rank, (k) => k);
  const root = svd.rightSingularVectors.subMatrixColumn(compact).divRowVector(svd.diagonal.slice(0, svd.rank));
  const Phi = root.mmul(root.transpose());
  const grams = others.map((A) => A.transpose().mmul(A));
  const C = hadamard([Phi, ...grams]).sum(); // Equation (27)
  const outer = (A, i) => Matrix.columnVector(A.getRow(i)).mmul(A.getRowVector(i));
  return (drawn) =>
    hadamard([Phi, ...drawn.map((i, j) => outer(others[j], i)), ...grams.slice(drawn.length)]).sum() / C; // (28)
}

/** Step 2: one row of A^{≠n}, each index drawn given those before it. */
export function drawRow(others, P, random) {
  const drawn = [];
  for (const A of others) {
    const before = P(drawn);
    const conditional = list(A.rows, (i) => P([...drawn, i]) / before); // Equation (29)
    let [i, rest] = [0, random()];
    while (i < A.rows - 1 && (rest -= conditional[i]) >= 0) i++;
    drawn.push(i);
  }
  return drawn;
}

/** Theorem 9: the A that minimises ‖S A^{≠n} Aᵀ − S X₍ₙ₎ᵀ‖. Row j of S holds weights[j] in the column rows[j]. */
export function solveSampled(X, n, others, rows, weights) {
  const design = rows.map((row) => hadamard(others.map((A, j) => A.getRowVector(row[j]))).getRow(0));
  const fibers = rows.map((row) => list(X.shape[n], (i) => X.at(row.toSpliced(n, 0, i))));
  const [SA, SX] = [design, fibers].map((matrix) => new Matrix(matrix).mulColumnVector(weights));
  return pseudoInverse(SA).mmul(SX).transpose();
}

/** Algorithm 1 with that solve. `start` has a factor for each mode, as nested arrays; the first is never read. */
export function cpAlsEs(X, start, { J1, J2, iterations, random }) {
  const factors = start.map((rows) => new Matrix(rows));
  for (let iteration = 0; iteration < iterations; iteration++) {
    for (const n of factors.keys()) {
      const others = factors.toSpliced(n, 1);
      const P = marginals(others, sketchDesign(others, J1, randomMaps(J1, random)));
      const rows = list(J2, () => drawRow(others, P, random));
      const weights = rows.map((row) => 1 / Math.sqrt(J2 * P(row))); // Definition 7
      factors[n] = solveSampled(X, n, others, rows, weights);
    }
  }
  return factors.map((A) => A.to2DArray());
}
