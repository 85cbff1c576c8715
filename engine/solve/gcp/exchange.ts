// Exchanges under any loss and weights. The loss's slopes take the place of the residual, so stray entries, which can
// capture a spare component, do not attract the search.
import { firstColumns, type Matrix, placeOfLargest, range, sideBySide, zeros } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asFactor } from '../../linalg/slices';
import { type Chain, chainTimes } from '../../model/chain';
import { unitColumns } from '../../model/gauge';
import { clipped, columnOf, nonnegativeModesOf } from '../constraints/penalties';
import { withComponent } from '../exchange/chain';
import { withoutComponent, withoutWeakest } from '../exchange/components';
import type { RankOne } from '../exchange/missed-term';
import { fitWithExchanges } from '../exchange/search';
import { makeStart } from '../initialisations';
import { gramsFrom } from '../passes/paired';
import type { ChainFit, Problem } from '../problem';
import type { Outcome } from '../results';
import type { Objective, Value } from './objective';

const POWER_METHOD = { starts: 4, rounds: 8 };
/** A term is tried if it gains this share of what its place costs. One Newton step gains less than a whole fit would. */
const TRIED_FROM = 0.5;

/** The rank-1 term along which the loss falls fastest, and the deviance that a Newton step along it would gain. */
async function steepestTerm(
  { kernels, constraints, settings }: Problem,
  objective: Objective,
  { chain, parameter, round }: { chain: Chain; parameter: number; round: number },
): Promise<RankOne & { gain: number }> {
  const [{ starts, rounds }, rank] = [POWER_METHOD, chain[0].cols];
  const [random, nonnegative] = [new Random(settings.seed, `missed term ${round}`), nonnegativeModesOf(constraints)];
  const allowed = (matrix: Matrix, mode: number) => unitColumns(kernels, asFactor(clipped(matrix, mode, nonnegative)));
  const terms = chain.map(({ rows }, mode) => allowed(random.normalMatrix(rows, starts), mode).unit);
  for (let step = 1; ; step++) {
    // Terms that are zero in this mode leave the model as it is, and their gradient is the MTTKRP of its slopes.
    const mode = (step - 1) % chain.length;
    const { rows } = chain[mode];
    const probed = chain.map((factor, other) =>
      asFactor(sideBySide(other === mode ? zeros(rows, starts) : terms[other], factor)),
    );
    const [gradient, packed] = await objective.ask(probed, parameter, mode);
    const downhill = firstColumns({ rows, cols: starts + rank, data: gradient.map((slope) => -slope) }, starts);
    const { unit, norms } = allowed(downhill, mode);
    terms[mode] = unit;
    if (step < rounds * chain.length) continue;

    const [gramAt, curvatures] = [gramsFrom(packed, probed[mode]), new Float64Array(starts)];
    for (let i = 0; i < rows; i++) {
      const { cols, data } = gramAt(i);
      for (let k = 0; k < starts; k++) curvatures[k] += unit.data[i * starts + k] ** 2 * data[k * cols + k];
    }
    const gains = norms.data.map((norm, k) => (curvatures[k] > 0 ? norm ** 2 / curvatures[k] : 0));
    const best = placeOfLargest(gains);
    const vectors = terms.map((factor) => columnOf(factor, best));
    return { vectors, weight: gains[best] / norms.data[best], gain: gains[best] };
  }
}

/**
 * The model without the component that the loss misses least, and the deviance that this costs. A component that fits
 * only stray entries can be the largest, so each is left out in turn. One that others can make up for needs a refit.
 */
async function withoutLeastUseful({ kernels }: Problem, objective: Objective, chain: Chain, whole: Value) {
  const candidates = range(0, chain[0].cols).map((r): Matrix[] => [...withoutComponent(chain, r)]);
  let least = { others: candidates[0], cost: Infinity };
  for (const others of [...candidates, withoutWeakest(kernels, chain).factors]) {
    // A column of zeros keeps the rank above 0.
    const padded = others.map((factor) => asFactor(sideBySide(factor, zeros(factor.rows, 1))));
    const { misfit } = await objective.value(padded, whole.next);
    const cost = (misfit / whole.misfit - 1) * whole.doubling;
    if (cost < least.cost) least = { others, cost };
  }
  return least;
}

/** For CP. */
export function fitLossWithExchanges(problem: Problem, objective: Objective, fit: ChainFit): Promise<Outcome<Chain>> {
  return fitWithExchanges<Chain, RankOne & { others: Matrix[] }>(problem, {
    first: (stage) => fit({ ...problem, ...stage }),
    async missed(chain, _, round) {
      const value = await objective.settled(chain);
      const { others, cost } = await withoutLeastUseful(problem, objective, chain, value);
      const term = await steepestTerm(problem, objective, { chain, parameter: value.next, round });
      return term.gain > TRIED_FROM * Math.max(0, cost) ? { ...term, others } : undefined;
    },
    retry(stage, _, term) {
      const exchanged = chainTimes(withComponent(problem, term.others, term), 1 / problem.source.scale);
      return fit({ ...problem, ...stage, start: () => makeStart(problem, exchanged) });
    },
    isSampled: false,
  });
}
