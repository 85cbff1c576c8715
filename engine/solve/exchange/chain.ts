// Exchanges for chains. CP replaces its weakest component; a ring or a train, the weakest direction of each bond.
import { symmetricEigen } from '../../linalg/eigen';
import { firstColumns, type Matrix, product, range, transpose, withColumn } from '../../linalg/matrix';
import { asFactor, asSlices, padded, transposeSlices } from '../../linalg/slices';
import { type Chain, chainTimes, designRows } from '../../model/chain';
import { chainAlgebra } from '../../model/families/chain-algebra';
import { bondGram, focusOn, times } from '../../model/gauge';
import { clipped, nonnegativeModesOf } from '../constraints/penalties';
import { makeStart } from '../initialisations';
import type { ChainFit, Problem } from '../problem';
import type { Outcome } from '../results';
import { withoutWeakest } from './components';
import type { RankOne } from './missed-term';
import { fitWithExchanges, inResidual, USUAL_THRESHOLD } from './search';

/** ALS can grow a CP component far beyond its first estimate, so cheap problems try much weaker terms. */
const CHEAP = { threshold: 0.05, upTo: 2 ** 22 };

/** The modes after which the chain has a bond: a train has none after its last. */
const bondsOf = ({ kind, sliceShapes }: Problem) => range(0, sliceShapes.length - Number(kind === 'tt'));

function weakestBondEnergy(problem: Problem, chain: Chain): number {
  const { kernels } = problem;
  const weakestAfter = (mode: number) =>
    symmetricEigen(bondGram(kernels, focusOn(kernels, chain, mode)[mode], true)).values.at(-1)!;
  return Math.min(...bondsOf(problem).map(weakestAfter));
}

/** CP factors with the term as one more component. */
export function withComponent({ constraints }: Problem, factors: Matrix[], { vectors, weight }: RankOne): Chain {
  const nonnegative = nonnegativeModesOf(constraints);
  return factors.map((others, mode) => {
    const factor = withColumn(others, mode === 0 ? vectors[0].map((value) => weight * value) : vectors[mode]);
    return asFactor(clipped(factor, mode, nonnegative));
  });
}

/** Adds the rank-1 term, which raises every bond by one, and then truncates each bond back by its SVD. */
function withDirection(problem: Problem, chain: Chain, { vectors, weight }: RankOne): Chain {
  const { kernels, sliceShapes } = problem;
  const [bonds, next] = [bondsOf(problem), (mode: number) => (mode + 1) % chain.length];
  const grows = (mode: number) => Number(bonds.includes(mode));
  let grown: Chain = chain.map((old, mode) => {
    const [left, right] = [old.left + grows(mode > 0 ? mode - 1 : chain.length - 1), old.right + grows(mode)];
    const core = padded(old, { left, right, diagonal: false });
    vectors[mode].forEach((value, i) => (core.data[(i + 1) * core.cols - 1] += mode === 0 ? weight * value : value));
    return core;
  });
  for (const mode of bonds) {
    grown = focusOn(kernels, grown, mode);
    const kept = firstColumns(symmetricEigen(bondGram(kernels, grown[mode], true)).vectors, sliceShapes[mode].right);
    grown = grown
      .with(mode, times(kernels, grown[mode], kept, true))
      .with(next(mode), times(kernels, grown[next(mode)], transpose(kept), false));
  }
  return grown;
}

/** Runs `fit`, and then `refit` after each exchange that the settings allow. */
export function fitChainWithExchanges(
  problem: Problem,
  fit: ChainFit,
  { refit = fit, isSampled = false }: { refit?: ChainFit; isSampled?: boolean } = {},
): Promise<Outcome<Chain>> {
  const { kernels, source, kind, sliceShapes } = problem;
  const entries = source.listed?.entries.values.length ?? product(source.shape);
  const isCheap = kind === 'cp' && !isSampled && !source.stream && entries * sliceShapes[0].left <= CHEAP.upTo;
  /** What the latest search found of the CP model that it was given. */
  let reduced: ReturnType<typeof withoutWeakest>;
  const weakestEnergy = (chain: Chain) =>
    kind === 'cp' ? (reduced = withoutWeakest(kernels, chain)).loss : weakestBondEnergy(problem, chain);
  return fitWithExchanges<Chain>(problem, {
    first: (stage) => fit({ ...problem, ...stage }),
    retry(stage, chain, term) {
      const exchanged =
        kind === 'cp' ? withComponent(problem, reduced.factors, term) : withDirection(problem, chain, term);
      const startOn = (other: Problem) => makeStart(other, chainTimes(exchanged, 1 / source.scale));
      return refit({ ...problem, ...stage, start: () => startOn(problem), startOn, startFor: undefined });
    },
    ...inResidual<Chain>(problem, isSampled, {
      factored: (chain) => ({
        algebra: chainAlgebra(chain),
        factors: chain,
        design(factors, mode, indices) {
          const cores = factors.map((factor, other) => asSlices(factor, chain[other]));
          return transposeSlices(designRows(kernels, cores, mode, indices));
        },
      }),
      thresholdFor: (chain) => (isCheap ? CHEAP.threshold : USUAL_THRESHOLD) * weakestEnergy(chain),
    }),
  });
}
