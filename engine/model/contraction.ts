// Sums over a model's entries, without forming them.
import type { Kernels } from '../backend/backend';
import { dot, type Matrix } from '../linalg/matrix';
import { asSlices, padded } from '../linalg/slices';
import { type Chain, innerProduct, timesPowerOfTwo, withoutScale } from './chain';
import { chainAlgebra } from './families/chain-algebra';
import type { Algebra, Numbers } from './families/family';
import { tuckerAlgebra } from './families/tucker';
import type { Tucker } from './tucker';

const isTucker = (numbers: Numbers): numbers is Tucker => 'core' in numbers;

/**
 * Multiplies each mode by the transpose of its matrix, if it has one. A Tucker result's factors are not orthonormal.
 */
export function projected(kernels: Kernels, { numbers }: Algebra, matrices: readonly (Matrix | undefined)[]): Algebra {
  const project = (part: Matrix, mode: number) => (matrices[mode] ? kernels.crossProduct(matrices[mode], part) : part);
  return isTucker(numbers)
    ? tuckerAlgebra({ core: numbers.core, factors: numbers.factors.map(project) })
    : chainAlgebra(numbers.map((core, mode) => asSlices(project(core, mode), core)));
}

/** The inner product of two models of one shape, and of any kinds and ranks. */
export function dotOfModels(kernels: Kernels, a: Algebra, b: Algebra): number {
  const [first, second] = [a.numbers, b.numbers];
  if (isTucker(first)) return dot(first.core, projected(kernels, b, first.factors).reconstruct(kernels));
  if (first[0].diagonal) {
    const diagonal = Int32Array.from({ length: first[0].cols }, (_, r) => r);
    const terms = projected(kernels, b, first).entries(
      kernels,
      first.map(() => diagonal),
    );
    return terms.reduce((total, term) => total + term);
  }
  if (isTucker(second) || second[0].diagonal) return dotOfModels(kernels, b, a);
  const [one, other] = [withoutScale(first), withoutScale(second)];
  const widened = (chain: Chain) =>
    chain.map((core, mode) =>
      padded(core, {
        left: Math.max(first[mode].left, second[mode].left),
        right: Math.max(first[mode].right, second[mode].right),
        diagonal: false,
      }),
    );
  return timesPowerOfTwo(
    innerProduct(kernels, widened(one.chain), widened(other.chain)),
    one.exponent + other.exponent,
  );
}
