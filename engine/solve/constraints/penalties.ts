// What the penalties of all modes come to, for a whole CP model.
import { type Matrix, range, sum } from '../../linalg/matrix';
import { doubles } from '../../linalg/pool';
import { asFactor } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import type { Constraint } from './constraint';

export type Constraints = readonly (readonly Constraint[])[];

export function columnOf({ rows, cols, data }: Matrix, column: number): Float64Array {
  const values = doubles(rows);
  for (let i = 0; i < rows; i++) values[i] = data[i * cols + column];
  return values;
}

/** One component, as a CP model of rank 1. */
export const componentOf = (chain: Chain, r: number): Chain =>
  chain.map((factor) => asFactor({ rows: factor.rows, cols: 1, data: columnOf(factor, r) }));

export const hasPenalty = (constraints: Constraints): boolean => constraints.flat().some(({ penalty }) => penalty);

export const nonnegativeModesOf = (constraints: Constraints): number[] =>
  range(0, constraints.length).filter((mode) => constraints[mode].some(({ isNonnegative }) => isNonnegative));

/** A mode's factor, with zeros in place of its negative entries if the mode is one of the non-negative ones. */
export function clipped<M extends Matrix>(factor: M, mode: number, nonnegativeModes: readonly number[]): M {
  return nonnegativeModes.includes(mode) ? { ...factor, data: factor.data.map((value) => Math.max(0, value)) } : factor;
}

/** A start whose non-negative modes take their absolute values. */
export function withoutSigns(constraints: Constraints, chain: Chain): Chain {
  const modes = nonnegativeModesOf(constraints);
  return chain.map((factor, mode) => (modes.includes(mode) ? { ...factor, data: factor.data.map(Math.abs) } : factor));
}

/** For each component: its weight, and each penalty that it incurs outside the mode `skipped`. */
function termsOf(constraints: Constraints, chain: Chain, skipped = -1) {
  return range(0, chain[0].cols).map((r) => {
    const columns = chain.map((factor) => columnOf(factor, r));
    const norms = columns.map((column) => Math.sqrt(column.reduce((total, value) => total + value * value, 0)));
    const weight = norms.reduce((all, norm) => all * norm, 1);
    const terms = constraints.flatMap((own, mode) =>
      own.flatMap(({ penalty }) =>
        penalty && mode !== skipped && weight > 0
          ? { degree: penalty.degree, value: penalty.of(columns[mode]) * (weight / norms[mode]) ** penalty.degree }
          : [],
      ),
    );
    return { weight, terms };
  });
}

export const penaltyOf = (constraints: Constraints, chain: Chain): number =>
  hasPenalty(constraints)
    ? sum(termsOf(constraints, chain).flatMap(({ terms }) => terms.map(({ value }) => value)))
    : 0;

/** What a penalised fit minimises, on the scale of its relative `error`. */
export function penalisedError(
  { constraints, source }: { constraints: Constraints; source: { energy?: number } },
  chain: Chain,
  error: number,
): number {
  return Math.sqrt(error ** 2 + (2 * penaltyOf(constraints, chain)) / (source.energy || 1));
}

/** The other modes' penalties grow with a component's weight. This ridge bounds them from above, and touches them now. */
export function ridgesFromOthers(constraints: Constraints, chain: Chain, mode: number): Float64Array {
  return Float64Array.from(termsOf(constraints, chain, mode), ({ weight, terms }) =>
    sum(terms.map(({ degree, value }) => (degree * value) / weight ** 2)),
  );
}
