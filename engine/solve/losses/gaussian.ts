import type { Loss } from './loss';

export const gaussian: Loss = {
  title: 'Gaussian',
  help: 'least squares, the default',
  measure: 'error',
  nullModel: 'zero',
  degree: 2,
  deviance: (x, m) => (x - m) * (x - m),
  derivatives(x, m, _, out) {
    out.slope = m - x;
    out.curvature = 1;
  },
  isMajorised: true,
  powerAtZero: 2,
};
