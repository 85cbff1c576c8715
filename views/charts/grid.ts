// The cells of a picture, and where each lies along its two axes.
import type { Label } from '../../engine';
import { SAMPLE_NAMES } from '../../engine/support/sample-names';
import { plain } from './names';
import { ascending, axisOf, BY_INDEX, type Described, type Order } from './places';

/** Each cell's place on a scale of numbers or dates, and the stretch around it that it covers. */
export interface CellPlaces extends Omit<Order, 'at'> {
  centres: number[];
  starts: number[];
  ends: number[];
}

export interface GridAxis {
  title: string;
  /** One for each row, or column. */
  labels: readonly Label[];
  /** Whether the labels are numbers or dates, which ascend and run upwards. Otherwise the first row is on top. */
  rises?: boolean;
  /** Absent where the cells are evenly spaced, and named one by one. */
  places?: CellPlaces;
  /** Where cells stand for several indices: the last label of each, and the most that one stands for. */
  merged?: { lasts: readonly Label[]; most: number };
}

export interface Grid {
  rows: GridAxis;
  columns: GridAxis;
  /** Row by row. In colour, each cell holds red, green and blue. */
  values: ArrayLike<number>;
  inColour?: boolean;
}

/** A step this many times its neighbours is a stretch without data, which no cell may cover. */
const HOLE_FROM = 5;
/** In a short mode, a step below this share of the axis would hide its cell. */
const CROWDED = { upTo: 200, step: 1 / 300, share: 0.25 };

function cellPlaces({ type, isWhole }: Order, centres: number[]): CellPlaces {
  const steps = centres.slice(1).map((centre, at) => centre - centres[at]);
  const usual = Float64Array.from(steps).sort()[steps.length >> 1];
  const reach = (at: number) => {
    const beside = Math.max(steps[at - 1] ?? 0, steps[at + 1] ?? 0, usual);
    return (steps[at] > HOLE_FROM * beside ? beside : steps[at]) / 2;
  };
  const starts = centres.map((centre, at) => centre - reach(Math.max(0, at - 1)));
  const ends = centres.map((centre, at) => centre + reach(Math.min(steps.length - 1, at)));
  return { type, isWhole, centres, starts, ends };
}

/** As with doses that grow tenfold, most of which would share one pixel. */
function isCrowded(centres: number[]): boolean {
  const least = CROWDED.step * (centres[centres.length - 1] - centres[0]);
  const narrow = centres.filter((centre, at) => centre - centres[at - 1] < least);
  return centres.length <= CROWDED.upTo && narrow.length > CROWDED.share * centres.length;
}

/** The axis through these indices of a mode, and the indices in the order of its cells. */
export function gridAxis(
  { shape, modeNames, labels }: Described,
  mode: number,
  picked: readonly number[],
  isScattered = false,
): { axis: GridAxis; indices: number[] } {
  const [title, own] = [modeNames[mode], labels[mode]];
  const given = picked.map((index) => own?.[index] ?? index);
  const order = axisOf(given) ?? BY_INDEX;
  // The numbers of samples are only their names.
  const rises = own !== null && order !== BY_INDEX && (order.type === 'temporal' || !SAMPLE_NAMES.test(title));
  const sorted = rises ? ascending(order, picked.length) : [...picked.keys()];
  const centres = sorted.map(order.at);
  const hasPlaces = (rises || !own) && !isScattered && picked.length > 1 && !isCrowded(centres);
  const places = hasPlaces ? cellPlaces(order, centres) : undefined;
  if (places && !own) {
    places.starts[0] = Math.max(places.starts[0], -0.5);
    places.ends[picked.length - 1] = Math.min(places.ends[picked.length - 1], shape[mode] - 0.5);
  }
  return {
    axis: { title, labels: sorted.map((at) => given[at]), rises, places },
    indices: sorted.map((at) => picked[at]),
  };
}

/** On a scale, whether this cell and the next exist, and touch. */
export function touchesNext({ places }: GridAxis, at: number): boolean {
  const { centres, starts, ends } = places!;
  return starts[at + 1] - ends[at] < 0.01 * (centres[at + 1] - centres[at]);
}

/** A label without the digits that float32 made up, or the midnight of a date. */
export function labelText(labels: readonly Label[], at: number): string {
  const label = labels[at];
  if (typeof label === 'string') return plain(label).replace(/(?<=^\d{4}-\d\d-\d\d)T00:00(:00)?$/, '');
  const steps = [labels[at - 1], labels[at + 1]].map((other) => Math.abs(Number(other) - label)).filter(Boolean);
  const isShort = Number.isInteger(label) || Number(label.toPrecision(6)) === label;
  if (isShort || steps.length === 0) return plain(label);
  const decimals = 2 - Math.floor(Math.log10(Math.min(...steps)));
  return decimals > 20 ? plain(label) : String(Number(label.toFixed(Math.max(0, decimals))));
}

/** What a row or a column stands for. */
export function cellName({ labels, merged }: GridAxis, at: number): string {
  const isRange = merged && merged.lasts[at] !== labels[at];
  return labelText(labels, at) + (isRange ? ` to ${labelText(merged.lasts, at)}` : '');
}

/** Where each cell starts and ends, in pixels from the axis' first label. */
export interface Spans {
  starts: number[];
  ends: number[];
  /** Whether cells of one size are true to within a pixel. */
  isEven: boolean;
}

export function spansOf({ labels: { length }, places }: GridAxis, pixels: number): Spans {
  const evenly = (offset: number) => Array.from({ length }, (_, at) => ((at + offset) * pixels) / length);
  const even = { starts: evenly(0), ends: evenly(1), isEven: true };
  if (!places) return even;
  const [low, high] = [places.starts[0], places.ends[length - 1]];
  const [starts, ends] = [places.starts, places.ends].map((own) =>
    own.map((place) => (pixels * (place - low)) / (high - low)),
  );
  const isNear = (own: number[], other: number[]) => own.every((pixel, at) => Math.abs(pixel - other[at]) < 1);
  return isNear(starts, even.starts) && isNear(ends, even.ends) ? even : { starts, ends, isEven: false };
}
