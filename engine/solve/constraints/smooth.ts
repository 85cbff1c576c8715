// Penalises squared second differences, as Whittaker's smoother does. Both terms are squares, so the amount has no unit.
import type { Constraint } from './constraint';

const STENCIL = [1, -2, 1];

export const smooth = (amount: number): Constraint => ({
  stiffness: 16 * amount,
  penalty: {
    degree: 2,
    of(x) {
      let total = 0;
      for (let i = 2; i < x.length; i++) total += (x[i] - 2 * x[i - 1] + x[i - 2]) ** 2;
      return (amount / 2) * total;
    },
  },
  /** Solves the system of five diagonals by L·D·Lᵀ. */
  prox(x, curvatures) {
    const { length } = x;
    const [main, first, second] = [0, 1, 2].map(() => new Float64Array(length + 2));
    const bands = [main, first, second];
    main.set(curvatures);
    for (let i = 0; i + 2 < length; i++)
      for (let a = 0; a < 3; a++) for (let b = a; b < 3; b++) bands[b - a][i + a] += amount * STENCIL[a] * STENCIL[b];
    for (let i = 0; i < length; i++) x[i] *= curvatures[i];
    for (let i = 0; i < length; i++) {
      main[i] = Math.max(main[i], curvatures[i]);
      const [near, far] = [first[i] / main[i], second[i] / main[i]];
      main[i + 1] -= near * first[i];
      first[i + 1] -= near * second[i];
      main[i + 2] -= far * second[i];
      [first[i], second[i]] = [near, far];
      if (i + 1 < length) x[i + 1] -= near * x[i];
      if (i + 2 < length) x[i + 2] -= far * x[i];
    }
    for (let i = length - 1; i >= 0; i--)
      x[i] = x[i] / main[i] - (i + 1 < length ? first[i] * x[i + 1] : 0) - (i + 2 < length ? second[i] * x[i + 2] : 0);
  },
});
