// Comparing CP components by the cosines between them.
import type { Kernels } from '../../backend/backend';
import { hadamard, type Matrix, range, sum } from '../../linalg/matrix';
import { type CPParameters, factorMatrix } from '../../model/parameters';

export interface FactorMatch {
  /** From 0 to 1, which means the same components. */
  score: number;
  /** For each component of the first model, its partner in the second, or null if that has too few. */
  permutation: (number | null)[];
}

export interface FactorMatchOptions {
  /** Whether unequal weights lower the score. Default: true. */
  weights?: boolean;
  /** A mode to leave out, such as the samples of two different data sets. */
  skipMode?: number;
}

export interface Degeneracy {
  /** The lowest cosine between two components. Near −1, they cancel. */
  score: number;
  /** Those two, or null for a model of rank 1. */
  components: [number, number] | null;
}

/** The cosine between each component of `a` and each of `b`: the product of those of their unit columns. */
export function congruences(kernels: Kernels, a: CPParameters, b: CPParameters, skipMode?: number): Matrix {
  return range(0, a.factors.length)
    .filter((mode) => mode !== skipMode)
    .map((mode) => kernels.crossProduct(factorMatrix(a.factors[mode]), factorMatrix(b.factors[mode])))
    .reduce(hadamard);
}

export function matchFactors(
  kernels: Kernels,
  a: CPParameters,
  b: CPParameters,
  { weights = true, skipMode }: FactorMatchOptions,
): FactorMatch {
  const munkres: (costs: number[][]) => [number, number][] = require('munkres').munkres;
  const { rows, cols, data } = congruences(kernels, a, b, skipMode);
  const likeness = (u: number, v: number) => (weights && u !== v ? Math.min(u, v) / Math.max(u, v) : 1);
  const scores = range(0, rows).map((r) =>
    range(0, cols).map((s) => Math.min(1, Math.abs(data[r * cols + s])) * likeness(a.weights[r], b.weights[s])),
  );
  const pairs = munkres(scores.map((row) => row.map((score) => 1 - score)));
  const partners = new Map(pairs);
  return {
    score: sum(pairs.map(([r, s]) => scores[r][s])) / pairs.length,
    permutation: range(0, rows).map((r) => partners.get(r) ?? null),
  };
}

export function degeneracyOf(kernels: Kernels, model: CPParameters): Degeneracy {
  const { cols, data } = congruences(kernels, model, model);
  let lowest: Degeneracy = { score: 1, components: null };
  for (let r = 0; r < cols; r++) {
    for (let s = r + 1; s < cols; s++) {
      if (!lowest.components || data[r * cols + s] < lowest.score)
        lowest = { score: data[r * cols + s], components: [r, s] };
    }
  }
  return lowest;
}
