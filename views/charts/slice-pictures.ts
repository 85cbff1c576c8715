// A slice as pictures: their colours, and their captions in cells and files.
import type { Model, Tensor } from '../../engine';
import type { Chart } from './chart';
import { brightnessScale, chosenScale, type ColourChoice, type ColourScale, finiteRange, signedScale } from './colours';
import { plain } from './names';
import { chartsIn, layOut, type Legend, type Picture, picturesFigure, type Room } from './pictures';
import type { Slice } from './slice';
import { readSlices, type SliceLayer, type SliceReading } from './slice-reading';

/** The bytes keep a cell's output under 1 MB, of which a model's view needs most for its other charts. */
const ROOMS = {
  alone: { width: 840, height: 512, bytes: 680_000 },
  together: { width: 1000, height: 360, bytes: 680_000 },
  inModel: { width: 900, height: 260, bytes: 250_000 },
} satisfies Record<string, Room>;

const roomFor = (pictures: number) => ROOMS[pictures > 1 ? 'together' : 'alone'];

/** A file can take any number of bytes. */
export const roomInFile = (pictures: number): Room => ({ ...roomFor(pictures), bytes: 0 });

/** All but the outer fiftieths, which the values that mean nothing would otherwise take up. */
function bulkOf(values: ArrayLike<number>): number[] {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  return [0.02, 0.98].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
}

/** The observed data sets the colours. A model does so only where there is none, or where the data has stray entries. */
function scaleOf(layers: readonly SliceLayer[], choice: ColourChoice): ColourScale {
  layers = layers.filter(({ hasStrays }) => !hasStrays);
  const data = layers.find(({ role, grid }) => role === 'data' && finiteRange([grid.values]));
  const lists = (data ? [data] : layers).map(({ grid, isDoubtful }) =>
    isDoubtful ? bulkOf(grid.values) : grid.values,
  );
  return layers[0].grid.inColour
    ? brightnessScale(lists[0], Boolean(data?.isBytes), !data)
    : chosenScale(choice, ...lists);
}

export function slicePictures(reading: SliceReading, choice: ColourChoice = {}): Legend & { pictures: Picture[] } {
  const { layers, isPhotograph, subject } = reading;
  const pictures = layers.map(({ title, role, group, grid, units }): Picture => {
    const isResidual = role === 'residual';
    const alike = layers.filter((other) => other.group === group && (other.role === 'residual') === isResidual);
    const scale = isResidual ? signedScale(...alike.map((other) => other.grid.values)) : scaleOf(alike, choice);
    return { title, grid, scale, units, mayHaveContours: !isResidual && !isPhotograph };
  });
  const notes = [...reading.notes];
  const [{ grid, scale }] = pictures;
  const [low, high] = finiteRange([grid.values]) ?? [0, 1];
  if (low === high && grid.values.length > 1 && pictures.length === 1) notes.push(`All its values are ${plain(low)}.`);
  if (grid.inColour) {
    const [black, white] = scale.domain.map((end) =>
      Number(end.toPrecision(5)).toLocaleString('en-US', { maximumSignificantDigits: 5 }),
    );
    notes.push(`Red, green and blue run from ${black} to ${white}.`);
    if (layers.some(({ role }) => role === 'residual')) notes.push('The residual is averaged over the three.');
  }
  return { pictures, subject, notes };
}

/** For where nothing else says what a residual is. */
export const fullTitle = (title: string): string => title.replace(/^Residual.*/, '$& (data − model)');

function titledPictures(model: Model | undefined, data: Tensor | undefined, slice?: Slice) {
  const { pictures, ...legend } = slicePictures(readSlices([{ model, data }], { slice }));
  return { legend, pictures: pictures.map((one) => ({ ...one, title: fullTitle(one.title) })) };
}

export interface SliceCharts {
  caption: string;
  charts: Chart[];
}

function sliceCharts(model: Model | undefined, data: Tensor | undefined, slice?: Slice): SliceCharts {
  const { legend, pictures } = titledPictures(model, data, slice);
  const layout = layOut(pictures, model ? ROOMS.inModel : ROOMS.alone);
  return {
    caption: [...legend.notes, ...layout.notes].join(' '),
    charts: chartsIn(layout, layout.pictures.length > 1),
  };
}

const isModel = (source: Tensor | Model): source is Model => 'report' in source;

export const sliceChart = (source: Tensor | Model, slice?: Slice): SliceCharts =>
  isModel(source) ? sliceCharts(source, undefined, slice) : sliceCharts(undefined, source, slice);

/** Data and model on one colour scale, and their difference on its own. */
export const comparisonCharts = (model: Model, data: Tensor, slice?: Slice): SliceCharts =>
  sliceCharts(model, data, slice);

interface FigureOptions {
  data?: Tensor;
  slice?: Slice;
  /** That the data is not the model's own. */
  warning?: string;
}

/** A tensor's slice, or a model's beside its data's, as one chart that says what it shows. */
export function sliceFigure(source: Tensor | Model, { data, slice, warning }: FigureOptions = {}): Chart {
  const { legend, pictures } = isModel(source)
    ? titledPictures(source, data, slice)
    : titledPictures(undefined, source, slice);
  const notes = [...(warning ? [`Warning: ${warning}.`] : []), ...legend.notes];
  const figureIn = (room: Room): Chart => {
    const layout = layOut(pictures, room);
    const description = ['One slice.', ...notes, ...layout.notes].join(' ');
    return picturesFigure(description, layout, { ...legend, notes }, isModel(source));
  };
  const [whole, room] = [figureIn(roomInFile(pictures.length)), roomFor(pictures.length)];
  return JSON.stringify(whole).length <= room.bytes ? whole : { ...whole, inCell: figureIn(room) };
}
