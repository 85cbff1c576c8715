import type { RingModel } from '../../engine';
import { ACCENT, type Chart, chart, INK } from './chart';
import { signedScale } from './colours';
import { type Grid, gridAxis } from './grid';
import { heatMap } from './heat-map';
import { mergedGrid, Merger, MOST_CELLS } from './merging';
import { wrapped } from './names';

const MOST_NODES = 24;

/** The cores in a row, joined by their bonds, with each mode's size and name below. A ring closes over the top. */
export function networkChart(model: RingModel): Chart {
  const count = model.shape.length;
  const modes = count <= MOST_NODES ? [...model.shape.keys()] : [...Array(MOST_NODES - 2).keys(), null, count - 1];
  const pitch = Math.max(38, Math.min(110, 760 / modes.length));
  const [width, level] = [pitch * modes.length, model.kind === 'tr' ? 46 : 16];
  const [first, last] = [pitch / 2, width - pitch / 2];
  const lines = [{ x: first, y: level, x2: last, y2: level }];
  const nodes: { x: number; y: number; text: string }[] = [];
  const bonds: typeof nodes = [];
  const notes: typeof nodes = [];
  modes.forEach((mode, place) => {
    const x = first + place * pitch;
    if (mode === null) return notes.push({ x, y: level + 14, text: '…' });
    nodes.push({ x, y: level, text: String(mode) });
    lines.push({ x, y: level, x2: x, y2: level + 26 });
    notes.push({ x, y: level + 36, text: String(model.shape[mode]) });
    const name = model.modeNames[mode];
    const nameLines = name === `mode ${mode}` ? [] : wrapped(name, pitch - 4);
    notes.push(...nameLines.map((text, line) => ({ x, y: level + 50 + 13 * line, text })));
    if (mode < count - 1) bonds.push({ x: x + pitch / 2, y: level - 9, text: String(model.rank[mode]) });
  });
  if (model.kind === 'tr') {
    const top = level - 30;
    lines.push({ x: first, y: top, x2: last, y2: top }, ...[first, last].map((x) => ({ x, y: top, x2: x, y2: level })));
    bonds.push({ x: width / 2, y: top - 9, text: String(model.rank[count - 1]) });
  }
  const pixels = (field: string) => ({ field, type: 'quantitative' as const, scale: null, axis: null });
  const text = { text: { field: 'text' } };
  return chart(`A network of ${count} cores with ranks ${model.rank.join(', ')}`, {
    width,
    height: level + 44,
    encoding: { x: pixels('x'), y: pixels('y') },
    layer: [
      {
        data: { values: lines },
        mark: { type: 'rule', color: INK, strokeWidth: 1.5 },
        encoding: { x2: { field: 'x2' }, y2: { field: 'y2' } },
      },
      { data: { values: nodes }, mark: { type: 'circle', size: 520, opacity: 1, color: '#2f6fb5' } },
      { data: { values: nodes }, mark: { type: 'text', color: 'white' }, encoding: text },
      { data: { values: bonds }, mark: { type: 'text', color: ACCENT, fontWeight: 'bold' }, encoding: text },
      { data: { values: notes }, mark: 'text', encoding: text },
    ],
  });
}

/** A core unfolded: a row for each pair of bond indices, and a column for each index of its mode in the range. */
export function unfoldedCore(model: RingModel, mode: number, [first, last] = [0, model.shape[mode] - 1]): Grid {
  const { shape, data } = model.cores[mode];
  const [left, size, right] = shape;
  const { axis, indices } = gridAxis(
    model,
    mode,
    Array.from({ length: last - first + 1 }, (_, at) => first + at),
  );
  const pairs = Array.from({ length: left * right }, (_, pair) => [Math.floor(pair / right), pair % right]);
  const rows = { title: 'left, right bond', labels: pairs.map((pair) => pair.join(', ')) };
  const merger = new Merger({ rows, columns: axis }, MOST_CELLS);
  for (const [a, b] of pairs) merger.add(indices.map((index) => data[(a * size + index) * right + b]));
  return merger.grid;
}

export function coreChart(model: RingModel, mode: number): Chart {
  const size = { width: 120, height: 84 };
  const grid = mergedGrid(unfoldedCore(model, mode), [size.height, size.width]);
  const isMerged = grid.rows.merged ?? grid.columns.merged;
  return heatMap(grid, {
    ...size,
    title: `Core ${mode}`,
    subtitle: `${model.cores[mode].shape.join('×')}${isMerged ? ', its extremes' : ''}`,
    scale: signedScale(grid.values),
  });
}
