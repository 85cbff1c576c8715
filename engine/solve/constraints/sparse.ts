// Penalises absolute values. Its threshold is the amount times the norm of a typical slice, so the amount has no unit.
import type { Constraint, Surroundings } from './constraint';

export function sparse(amount: number, { norm, length, isNonnegative }: Surroundings): Constraint {
  const threshold = (amount * norm) / Math.sqrt(length);
  return {
    penalty: { degree: 1, of: (column) => threshold * column.reduce((total, value) => total + Math.abs(value), 0) },
    prox(column, curvatures) {
      for (let i = 0; i < column.length; i++) {
        const step = threshold / curvatures[i];
        // Above 0 the penalty is linear, and the constraint that follows needs the whole shifted target.
        column[i] = isNonnegative
          ? column[i] - step
          : Math.sign(column[i]) * Math.max(0, Math.abs(column[i]) - step) + 0;
      }
    },
  };
}
