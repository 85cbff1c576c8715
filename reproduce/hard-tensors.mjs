// The paper's two synthetic tensors, with modes of size 6 and noise of deviation 0.01. Each comes as its values in C
// order, its shape, and its floor: the relative error of the planted model.
import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { readyKernels } from '../dist/engine/backend/select.js';
import { addInto, range, zeros } from '../dist/engine/linalg/matrix.js';
import { Random } from '../dist/engine/linalg/random.js';
import { allocate } from '../dist/engine/tensor/dtype.js';

export const MODE_SIZE = 6;
const DEVIATION = 0.01;

let noise = new Float32Array(0);
let buffer = new Float64Array(0);

/** The cases share one array, so a tensor is good only until the next is made. Fresh memory would take most of the time. */
function blankValues(modes) {
  if (buffer.length !== MODE_SIZE ** modes) buffer = allocate('float64', MODE_SIZE ** modes, 'the hard case');
  return buffer.fill(0);
}

function withNoise(values, modes) {
  if (noise.length !== values.length) {
    const random = new Random(0, 'noise');
    noise = new Float32Array(values.length);
    for (let i = 0; i < noise.length; i++) noise[i] = DEVIATION * random.normal();
  }
  let noiseEnergy = 0;
  let energy = 0;
  for (let i = 0; i < values.length; i++) {
    values[i] += noise[i];
    noiseEnergy += noise[i] * noise[i];
    energy += values[i] * values[i];
  }
  return { values, shape: Array(modes).fill(MODE_SIZE), floor: Math.sqrt(noiseEnergy / energy) };
}

const kronecker = (vectors) => vectors.reduce((a, b) => a.flatMap((x) => b.map((y) => x * y)));

/** Section 5.3. Rank 4: one component is a single spike, and three are normal away from index 0. */
export function hardCP(modes, seed) {
  const random = new Random(seed, 'factors');
  const values = blankValues(modes);
  values[0] = 4 ** modes;
  for (let component = 1; component < 4; component++) {
    const columns = Array.from({ length: modes }, () => [0, ...random.normalMatrix(1, MODE_SIZE - 1).data]);
    const [slow, fast] = [columns.slice(0, modes >> 1), columns.slice(modes >> 1)].map(kronecker);
    for (let i = 0; i < slow.length; i++) {
      if (slow[i] !== 0) for (let j = 0; j < fast.length; j++) values[i * fast.length + j] += slow[i] * fast[j];
    }
  }
  return withNoise(values, modes);
}

/** Appendix D.5. Cores that are zero but for one 3, which makes one spike. */
export function hardRing(modes) {
  const values = blankValues(modes);
  values[0] = 3 ** modes;
  return withNoise(values, modes);
}

const asMatrix = ({ rows, cols, data }) => Matrix.from1DArray(rows, cols, data);

/** X₍ₙ₎X₍ₙ₎ᵀ, for the mode whose index moves by `stride` entries. */
function unfoldingGram(values, stride) {
  const kernels = readyKernels();
  const gram = zeros(MODE_SIZE, MODE_SIZE);
  const fibers = zeros(MODE_SIZE ** 4, MODE_SIZE);
  const { data } = fibers;
  for (let first = 0; first < values.length / MODE_SIZE; first += fibers.rows) {
    let inner = first % stride;
    for (let to = 0, at = (first - inner) * MODE_SIZE + inner; to < data.length; at++) {
      for (let i = 0; i < MODE_SIZE; i++) data[to++] = values[at + i * stride];
      if (++inner < stride) continue;
      inner = 0;
      at += (MODE_SIZE - 1) * stride;
    }
    addInto(gram.data, kernels.crossProduct(fibers, fibers).data);
  }
  return asMatrix(gram);
}

/**
 * The paper's start, as a function from a kind, a rank and a seed to `init`: each mode's whole unfolding times a normal
 * matrix Ω. A column of X₍ₙ₎Ω is normal with covariance X₍ₙ₎X₍ₙ₎ᵀ, so it is drawn through that matrix's Cholesky
 * factor, and the data is read once for all seeds. `tensor` is that of the copy of the library that will fit.
 */
export function paperStarts({ data, shape }, tensor) {
  const grams = shape.map((_, mode) => unfoldingGram(data, MODE_SIZE ** (shape.length - 1 - mode)));
  const roots = grams.map((gram) => new CholeskyDecomposition(gram).lowerTriangularMatrix);
  return (kind, rank, seed) => {
    const random = new Random(seed, 'range finder');
    const columns = kind === 'cp' ? rank : rank * rank;
    const mixtures = roots.map((root) => root.mmul(asMatrix(random.normalMatrix(MODE_SIZE, columns))).to2DArray());
    if (kind === 'cp') return { weights: Array(rank).fill(1), factors: mixtures.map((rows) => tensor(rows)) };
    const folded = (rows) => range(0, rank).map((r) => rows.map((row) => row.slice(r * rank, (r + 1) * rank)));
    return { cores: mixtures.map((rows) => tensor(folded(rows))) };
  };
}
