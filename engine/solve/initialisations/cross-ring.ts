// Initialises a ring or a train by one pass of TT-cross (Oseledets and Tyrtyshnikov 2010), which is exact on data of
// the train's rank. With many modes, a random train is nearly orthogonal to the data, and sampled ALS cannot leave it.
import { largestMagnitude, type Matrix, placeOfLargest, zeros } from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import { eliminate } from '../../linalg/skeleton';
import { emptySlices, type Slices, type SliceShape } from '../../linalg/slices';
import { rankOf, sliceShapesFor } from '../../model/structure';
import type { IndexColumns } from '../../tensor/indices';
import type { Source } from '../../tensor/source';
import type { Problem, Start } from '../problem';
import { NEGLIGIBLE, probeIndices } from './probes';

const PROBES = 64;
const OVERSAMPLING = 4;

/** A sketch of the unfolding. Row (prefix, i) holds the entries with those leading indices, times the test matrix. */
async function sampleUnfolding(
  source: Source,
  mode: number,
  prefixes: number[][],
  probes: IndexColumns,
  testMatrix: Matrix,
): Promise<Matrix> {
  const length = source.shape[mode];
  const out = zeros(prefixes.length * length, testMatrix.cols);
  for (const [a, prefix] of prefixes.entries()) {
    const indices = probes.map((column, m) => (m < mode ? column.map(() => prefix[m]) : column));
    out.data.set((await source.fiberProduct(mode, indices, testMatrix)).data, a * length * testMatrix.cols);
  }
  return out;
}

/** A row interpolative decomposition, by Gaussian elimination with complete pivoting. It overwrites `samples`. */
function interpolateRows(samples: Matrix, count: number, random: Random): { pivots: number[]; combinations: Matrix } {
  const { rows, cols, data } = samples;
  const floor = NEGLIGIBLE * largestMagnitude(data);
  const combinations = zeros(rows, count);
  const pivots: number[] = [];
  for (let k = 0; k < count; k++) {
    const place = placeOfLargest(data);
    const exhausted = !(Math.abs(data[place]) > floor);
    const column = new Float64Array(rows).map((_, i) =>
      pivots.includes(i) ? 0 : exhausted ? random.normal() : data[i * cols + (place % cols)],
    );
    const pivot = placeOfLargest(column);
    const unit = column.map((value) => value / column[pivot]);
    eliminate(samples, pivot, unit);
    eliminate(combinations, pivot, unit);
    unit.forEach((value, i) => (combinations.data[i * count + k] = value));
    pivots.push(pivot);
  }
  return { pivots, combinations };
}

/**
 * Embeds a train's core in a ring's larger one. Extra columns are random, and zeros in the extra rows keep the train's
 * entries unchanged.
 */
function embed(unfolding: Matrix, length: number, shape: SliceShape, random: Random): Slices {
  const core = emptySlices(length, shape);
  const size = (largestMagnitude(unfolding.data) || 1) / Math.sqrt(length * shape.left);
  const left = unfolding.rows / length;
  for (let i = 0, at = 0; i < length; i++) {
    for (let a = 0; a < shape.left; a++) {
      for (let b = 0; b < shape.right; b++, at++) {
        if (b >= unfolding.cols) core.data[at] = size * random.spread();
        else if (a < left) core.data[at] = unfolding.data[(a * length + i) * unfolding.cols + b];
      }
    }
  }
  return core;
}

export async function crossRingStart({ source, sliceShapes, pacer }: Problem, random: Random): Promise<Start> {
  const train = sliceShapesFor('tt', rankOf('tt', sliceShapes), source.shape);
  const chain = [];
  let prefixes: number[][] = [[]];
  for (const [mode, length] of source.shape.entries()) {
    const isLast = mode === train.length - 1;
    const probes = probeIndices(source, PROBES + 2 * train[mode].right, random);
    const testMatrix = random.normalMatrix(probes[0].length, isLast ? 1 : train[mode].right + OVERSAMPLING);
    const samples = await sampleUnfolding(source, mode, prefixes, probes, testMatrix);
    const { pivots, combinations } = isLast
      ? { pivots: [], combinations: samples }
      : interpolateRows(samples, train[mode].right, random);
    chain.push(embed(combinations, length, sliceShapes[mode], random));
    prefixes = pivots.map((row) => [...prefixes[Math.floor(row / length)], row % length]);
    await pacer.pause();
  }
  return { chain, fitted: false };
}
