// Charts of vectors, matrices and slices.
import type { Label, Tensor } from '../../engine';
import { range } from '../../engine/linalg/matrix';
import { OptionError } from '../../engine/support/errors';
import { sliceChart } from '../charts';
import { type Chart, shortened, sideBySide } from '../charts/chart';
import { axisOf, BY_INDEX } from '../charts/places';
import { MOST_SERIES, panelsChart } from '../charts/series';
import { spreadIndices } from '../charts/thinning';
import { checkAgainstShape } from '../options';
import type { PlotOptions } from './options';

const MOST_ROWS = { inMemory: 2 ** 22, elsewhere: 2 ** 10 };
/** A matrix with more columns is a picture, unless lines are asked for. */
const LINES_UP_TO = 10;

/** A line for each column. Rows without labels are steps, whatever their values. */
export function linesChart(whole: Tensor): Chart {
  const [size, width = 1] = whole.shape;
  const rows = spreadIndices(size, MOST_ROWS[whole.kind === 'dense' ? 'inMemory' : 'elsewhere']);
  const columns = spreadIndices(width, MOST_SERIES);
  const part = whole.select(whole.shape.length === 1 ? [rows] : [rows, columns]);
  const nameOf = (column: number) =>
    String(whole.labels[1]?.[column] ?? `${whole.modeNames[1] === 'mode 1' ? 'column' : whole.modeNames[1]} ${column}`);
  const names = columns.map(nameOf);
  const isUnnamed = part.modeNames[0] === 'mode 0';
  const labels = part.labels[0] ?? (rows.length < size ? rows : null);
  const modes = {
    shape: [rows.length],
    modeNames: [isUnnamed ? (labels ? 'x' : 'index') : part.modeNames[0]],
    labels: [labels],
  };
  const order = !isUnnamed || size < 2 ? undefined : labels ? axisOf(labels) : BY_INDEX;
  const series = {
    modes,
    mode: 0,
    names,
    order,
    quantity: null,
    valueAt: (i: number, at: number) => part.data[i * columns.length + at],
  };
  const note = columns.length < width ? `${columns.length} of ${width} columns` : undefined;
  return panelsChart(
    `Values along ${shortened(modes.modeNames[0])}`,
    [series],
    { width: 420, height: 200 },
    1,
    names,
    note,
  );
}

export function tensorChart(given: Tensor, { chart, slice, x }: PlotOptions): Chart {
  if (chart && !['lines', 'image', 'slice'].includes(chart))
    throw new OptionError('chart', `must be lines or image for an array; got ${chart}`);
  checkAgainstShape({ slice }, given.shape);
  const tensor = x ? given.withLabels({ labels: { 0: Array.from<Label>(x) } }) : given;
  const drawn = range(0, tensor.shape.length).filter((mode) => !slice || slice[mode] === null);
  const isNarrow = drawn.length === 1 || (drawn.length === 2 && tensor.shape[drawn[1]] <= LINES_UP_TO);
  if (chart === 'lines' && drawn.length > 2)
    throw new OptionError('slice', 'must fix all modes but one or two for lines');
  if (chart === 'lines' || (!chart && isNarrow)) return linesChart(slice ? tensor.select(slice) : tensor);
  const { caption, charts } = sliceChart(tensor, slice);
  return sideBySide(charts[0].description, charts, 1, caption);
}
