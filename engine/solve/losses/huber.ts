// Least squares for residuals up to a threshold, and only linear beyond it (Huber 1964). The threshold follows the
// residuals' scale, by that paper's "proposal 2". Models are compared by that scale, to which a stray entry adds the
// same however far out it lies.
import type { Loss } from './loss';

/** The threshold, in standard deviations. It keeps 95% of the efficiency of least squares under normal noise. */
const WIDTH = 1.345;
/** The mean of min(z², WIDTH²) for a standard normal z. */
const CLIPPED_VARIANCE = 0.7101645;

function deviance(x: number, m: number, threshold: number): number {
  const size = Math.abs(x - m);
  return size <= threshold ? size * size : threshold * (2 * size - threshold);
}

export const huber: Loss = {
  title: 'Huber',
  help: 'for data with stray entries',
  measure: 'robust error',
  nullModel: 'zero',
  degree: 2,
  deviance,
  varying(x, m, threshold) {
    // Far out, x cancels exactly.
    if (Math.abs(x) > Math.abs(m) + threshold) return -2 * threshold * Math.sign(x) * m;
    return deviance(x, m, threshold) - deviance(x, 0, threshold);
  },
  derivatives(x, m, threshold, out) {
    const size = Math.abs(x - m);
    out.curvature = size <= threshold ? 1 : threshold / size;
    out.slope = out.curvature * (m - x);
  },
  isMajorised: true,
  parameter: {
    name: 'threshold',
    degree: 1,
    first: (size) => WIDTH * size || 1,
    sums: 3,
    collect: (threshold) => (x, m, weight, sums) => {
      if (Math.abs(x - m) <= threshold) sums[0] += weight * (x - m) * (x - m);
      else sums[1] += weight;
      // Zeros do not count as observations of the scale, which would be 0 for data that is mostly zeros.
      if (x !== 0) sums[2] += weight;
    },
    estimate({ weight, collected: [squares, beyond, nonzeros] }, threshold) {
      const count = CLIPPED_VARIANCE * (nonzeros || weight);
      const room = count - WIDTH ** 2 * beyond;
      // This solves the scale's equation if no entry crosses the threshold. With too many beyond it, it has to grow.
      const variance = room > 0.1 * count ? squares / room : (squares + threshold ** 2 * beyond) / count;
      const next = WIDTH * Math.sqrt(variance) || threshold;
      return { next, misfit: (variance * (nonzeros || weight)) / weight, doubling: variance * (nonzeros || weight) };
    },
  },
};
