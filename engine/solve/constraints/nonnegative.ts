import type { Constraint } from './constraint';

export const nonnegative = (): Constraint => ({
  isNonnegative: true,
  isRowWise: true,
  prox(column) {
    for (let i = 0; i < column.length; i++) column[i] = Math.max(0, column[i]);
  },
});
