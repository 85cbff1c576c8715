import type { TuckerModel } from '../../engine';
import { type Chart, chart, LOWEST_ERROR, partText } from './chart';
import { signedScale } from './colours';
import type { Grid } from './grid';
import { heatMap } from './heat-map';
import { seriesColour } from './legend';
import { CATEGORY_LINES, category, wrapped } from './names';
import { strongestIndices } from './thinning';

function indexInCore({ rank }: TuckerModel, offset: number): number[] {
  const index = rank.map(() => 0);
  for (let mode = rank.length - 1; mode >= 0; offset = Math.floor(offset / rank[mode--]))
    index[mode] = offset % rank[mode];
  return index;
}

const strideOf = ({ rank }: TuckerModel, mode: number) => rank.slice(mode + 1).reduce((a, b) => a * b, 1);

/** For each component of a mode, its share of the model's squared norm. */
export function componentShares(model: TuckerModel, mode: number): number[] {
  const totals = new Array<number>(model.rank[mode]).fill(0);
  const stride = strideOf(model, mode);
  model.coreShares().forEach((share, at) => (totals[Math.floor(at / stride) % totals.length] += share));
  return totals;
}

export interface CoreEntry {
  index: number[];
  value: number;
  share: number;
}

export function largestCoreEntries(model: TuckerModel, most: number): CoreEntry[] {
  const shares = model.coreShares();
  return strongestIndices(shares.length, most, (at) => shares[at])
    .map((at) => ({ index: indexInCore(model, at), value: model.core.data[at], share: shares[at] }))
    .sort((a, b) => b.share - a.share);
}

/** The core unfolded: a row for each of a mode's first components, and the strongest columns of the other modes'. */
export function coreGrid(model: TuckerModel, mode: number, mostRows: number, mostColumns: number): Grid {
  const [size, stride] = [model.rank[mode], strideOf(model, mode)];
  const shares = model.coreShares();
  const offsetOf = (row: number, column: number) =>
    (Math.floor(column / stride) * size + row) * stride + (column % stride);
  const rows = Array.from({ length: Math.min(size, mostRows) }, (_, row) => row);
  const columns = strongestIndices(shares.length / size, mostColumns, (column) =>
    rows.reduce((total, row) => total + shares[offsetOf(row, column)], 0),
  );
  const others = model.modeNames.toSpliced(mode, 1);
  return {
    rows: { title: model.modeNames[mode], labels: rows },
    columns: {
      title: others.length <= 4 ? others.join(', ') : 'the other modes',
      labels: columns.map((column) => indexInCore(model, offsetOf(0, column)).toSpliced(mode, 1).join(',')),
    },
    values: rows.flatMap((row) => columns.map((column) => model.core.data[offsetOf(row, column)])),
  };
}

/** The first entry of a core often dwarfs the rest, so the colours end at the second largest. */
export function coreScale({ values }: Grid): ReturnType<typeof signedScale> {
  const [largest, second] = Float64Array.from(values, Math.abs).sort().reverse();
  return signedScale([second > 1e-6 * largest ? second : largest]);
}

export function tuckerCoreChart(model: TuckerModel): Chart {
  const grid = coreGrid(model, 0, 16, 32);
  const [rows, columns] = [grid.rows.labels.length, grid.columns.labels.length];
  const subtitle = `${model.rank.join('×')}${grid.values.length < model.core.size ? ', its strongest part' : ''}`;
  return heatMap(grid, {
    title: 'Core',
    subtitle,
    scale: coreScale(grid),
    width: Math.max(120, 14 * columns),
    height: Math.max(60, 14 * rows),
  });
}

/** How fast the components of each mode fade, which shows where its rank could be cut. */
export function sharesChart(model: TuckerModel, modes: readonly number[]): Chart {
  const values = modes.flatMap((mode, at) => {
    const name = category(at, wrapped(model.modeNames[mode], 160));
    return componentShares(model, mode).map((share, component) => ({
      mode: name,
      component,
      share: Math.max(LOWEST_ERROR, share),
    }));
  });
  const most = Math.max(...model.rank);
  return chart("Each component's share of the model", {
    title: { text: 'Share of each component', subtitle: partText([modes.length, model.rank.length, 'modes']) },
    width: 220,
    height: 110,
    data: { values },
    mark: { type: 'line', point: most <= 20 },
    encoding: {
      x: {
        field: 'component',
        type: 'quantitative',
        scale: { nice: false },
        axis: { format: 'd', tickCount: Math.max(1, Math.min(5, most - 1)) },
      },
      y: {
        field: 'share',
        type: 'quantitative',
        scale: { type: 'log' },
        axis: { title: 'share of the model', tickCount: 4, grid: true, format: '.1~g' },
      },
      color: {
        field: 'mode',
        type: 'nominal',
        scale: { range: modes.map((_, at) => seriesColour(at)) },
        legend: { title: null, labelExpr: CATEGORY_LINES },
      },
    },
  });
}
