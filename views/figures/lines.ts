import type { Tensor } from '../../engine';
import { type Chart, partText } from '../charts/chart';
import { plain } from '../charts/names';
import { BY_INDEX, isMonotonic, placesOf } from '../charts/places';
import { MOST_SERIES, panelsChart } from '../charts/series';
import { spreadIndices } from '../charts/thinning';

/** Each entry of a function may be a costly call. */
const MOST_ENTRIES = { stored: 2 ** 24, computed: 2 ** 14 };

/**
 * A vector, or each column of a matrix. Where the user has given the rows' places (`hasX`), or the rows are unnamed,
 * numbers in order are joined whatever the values, and others are points.
 */
export function linesChart(whole: Tensor, hasX = false): Chart {
  const [size, width = 1] = whole.shape;
  const columns = spreadIndices(width, MOST_SERIES);
  const most = MOST_ENTRIES[whole.kind === 'function' ? 'computed' : 'stored'];
  const rows = spreadIndices(size, whole.kind === 'dense' ? size : Math.floor(most / columns.length));
  const part = whole.select(whole.shape.length === 1 ? [rows] : [rows, columns]);
  const nameOf = (column: number) =>
    plain(
      whole.labels[1]?.[column] ?? `${whole.modeNames[1] === 'mode 1' ? 'column' : whole.modeNames[1]} ${column}`,
      12,
    );
  const names = columns.map(nameOf);
  const isUnnamed = part.modeNames[0] === 'mode 0';
  const labels = whole.labels[0] ? rows.map((row) => whole.labels[0]![row]) : rows.length < size ? rows : null;
  const name = isUnnamed ? (whole.labels[0] ? 'x' : 'index') : part.modeNames[0];
  const order = isUnnamed || hasX ? (labels ? placesOf(labels) : BY_INDEX) : undefined;
  const series = {
    modes: { shape: [rows.length], modeNames: [name], labels: [labels] },
    mode: 0,
    names,
    order,
    isScatter: order && !isMonotonic(order, rows.length),
    quantity: null,
    valueAt: (row: number, at: number) => part.data[row * columns.length + at],
  };
  const note = partText([columns.length, width, 'columns'], [rows.length, size, 'rows']);
  const spread = note && `${note}, evenly spread`;
  return panelsChart(`Values along ${plain(name)}`, [series], { width: 420, height: 200 }, 1, names, spread);
}
