// Charts of vectors, matrices and slices.
import type { Label, Tensor } from '../../engine';
import { range } from '../../engine/linalg/matrix';
import { OptionError } from '../../engine/support/errors';
import { sliceFigure } from '../charts';
import type { Chart } from '../charts/chart';
import { checkAgainstShape } from '../options';
import { linesChart } from './lines';
import type { PlotOptions } from './options';

/** A matrix with more columns is a picture, unless lines are asked for. */
const LINES_UP_TO = 10;

export function tensorChart(given: Tensor, { chart, slice, x }: PlotOptions): Chart {
  if (chart && !['lines', 'image', 'slice'].includes(chart))
    throw new OptionError('chart', `must be lines or image for an array; got ${chart}`);
  checkAgainstShape({ slice }, given.shape);
  const tensor = x ? given.withLabels({ labels: { 0: Array.from<Label>(x) } }) : given;
  const drawn = range(0, tensor.shape.length).filter((mode) => !slice || slice[mode] === null);
  const isNarrow = drawn.length === 1 || (drawn.length === 2 && tensor.shape[drawn[1]] <= LINES_UP_TO);
  if (chart === 'lines' && drawn.length > 2)
    throw new OptionError('slice', 'must fix all modes but one or two for lines');
  if (chart === 'lines' || (!chart && isNarrow))
    return linesChart(slice ? tensor.select(slice) : tensor, x !== undefined);
  return sliceFigure(tensor, { slice });
}
