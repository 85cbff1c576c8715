// Two modes of each CP component as a picture: a fluorescence landscape, or a map.
import type { CPModel, Tensor } from '../../engine';
import type { Chart } from './chart';
import { type ColourScale, finiteRange, scaleFor } from './colours';
import { componentName, loadingOf, type WithFactors } from './cp';
import { gridAxis } from './grid';
import { Merger, MOST_CELLS } from './merging';
import { plain } from './names';
import { layOut, picturesFigure } from './pictures';
import { orderOf } from './places';
import { byMerit, namedPlane, planeKind, upright } from './planes';
import { subjectOf } from './slice-reading';
import { spreadIndices } from './thinning';
import { neverObserved } from './undetermined';

const PANEL_PIXELS = 290;
const MOST_BYTES = 680_000;
const MOST_ENTRIES = 2 ** 24;

/** A plane that the names give, such as latitude and longitude, or else the two longest modes that are axes. */
export function landscapeModes(model: WithFactors): number[] {
  const isAxis = (mode: number) => {
    const { data, shape } = model.factors[mode];
    return orderOf(model, mode, shape[1], (index, column) => data[index * shape[1] + column]) !== undefined;
  };
  const axes = model.shape.map((_, mode) => isAxis(mode));
  const best = () =>
    byMerit(model, (mode) => axes[mode])
      .slice(0, 2)
      .sort((a, b) => a - b);
  return upright(model, namedPlane(model) ?? best());
}

/** One scale for all, unless that would leave some with a small part of the colours. */
function scalesFor(lists: ArrayLike<number>[]): ColourScale[] {
  const [shared, own] = [scaleFor(...lists), lists.map((values) => scaleFor(values))];
  const lengthOf = ({ domain }: ColourScale) => domain[1] - domain[0];
  return own.every((scale) => lengthOf(scale) > 0.7 * lengthOf(shared)) ? own.map(() => shared) : own;
}

/** Each is in units of its own peak. A map is masked where `data` never has a value. */
export function landscapesChart(
  model: CPModel,
  modes: readonly number[],
  components: readonly number[],
  columns = 4,
  data?: Tensor,
): Chart {
  const most = model.shape[modes[0]] * model.shape[modes[1]] > MOST_ENTRIES ? Math.sqrt(MOST_ENTRIES) : Infinity;
  const [down, across] = modes.map((mode) => gridAxis(model, mode, spreadIndices(model.shape[mode], most)));
  const axes = { rows: down.axis, columns: across.axis };
  const isMap = data?.kind === 'dense' && planeKind(axes.rows.title, axes.columns.title) === 'map';
  const land = isMap ? neverObserved(data, modes, { indices: [down.indices, across.indices] }) : undefined;
  const grids = components.map((component) => {
    const [a, b] = modes.map((mode, at) => {
      const [loading, poor] = [loadingOf(model, mode), new Set(model.report.undeterminedSlices?.[mode])];
      const values = [down, across][at].indices.map((index) => (poor.has(index) ? NaN : loading(index, component)));
      const peak = Math.max(...(finiteRange([values]) ?? [0]).map(Math.abs)) || 1;
      return values.map((value) => value / peak);
    });
    const merger = new Merger(axes, MOST_CELLS);
    a.forEach((left, row) => merger.add(b.map((right, at) => (land?.[row * b.length + at] ? NaN : left * right))));
    return merger.grid;
  });
  const scales = scalesFor(grids.map(({ values }) => values));
  const pictures = grids.map((grid, at) => ({
    title: componentName(model, components[at]),
    grid,
    scale: scales[at],
    mayHaveContours: true,
  }));
  const width = PANEL_PIXELS * Math.min(columns, Math.max(2.5, components.length));
  const layout = layOut(pictures, { width, height: 240, bytes: MOST_BYTES });
  const notes = ['Each component is in units of its peak.'];
  if (modes.some((mode) => model.shape[mode] > most))
    notes.push(`At most ${most} rows and columns are drawn, evenly spread.`);
  const names = modes.map((mode) => plain(model.modeNames[mode]));
  return picturesFigure(`Components over ${names.join(' and ')}`, layout, {
    subject: subjectOf({ model }).subject,
    notes,
  });
}
