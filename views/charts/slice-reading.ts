// The same slice of data, models and residuals, as plain values that can be sent to a page.
import type { Model, Tensor } from '../../engine';
import { lossOf } from '../../engine/api/losses';
import { changesUnits } from '../../engine/tensor/prepare/text';
import { type Grid, labelText } from './grid';
import { Merger, MOST_CELLS, type Sides } from './merging';
import { plain } from './names';
import type { Described } from './places';
import { channelsOf, colourPlane, planeKind } from './planes';
import { affordablePicks, chooseSlice, type Cut, cutOf, holdsBytes, type Picks, sidesOf, type Slice } from './slice';
import { spreadIndices } from './thinning';
import { areAllPlaced, inPoorSlices, neverObserved } from './undetermined';

/** Data, a model, or a model with its own data. */
export interface Pair {
  model?: Model;
  data?: Tensor;
}

export interface SliceRequest {
  /** By default, one that shows something. */
  slice?: Slice;
  /** The modes of the rows and the columns, if they are not to be the usual way round. */
  sides?: number[];
  /** For a table: single entries, from this row and column. */
  from?: Sides;
  /** For lines: this many rows, evenly spread. */
  rows?: number;
}

export interface SliceLayer {
  title: string;
  role: 'data' | 'model' | 'residual';
  /** Layers of one group are in the same units, and share their colours. */
  group: number;
  grid: Grid;
  units?: string;
  isBytes?: boolean;
  /** Whether some of its values mean nothing, and only the data could tell which. */
  isDoubtful?: boolean;
  /** Whether it is data whose stray entries the model has set aside. They would take up all the colours. */
  hasStrays?: boolean;
}

export interface SliceReading {
  slice: Slice;
  sides: number[];
  /** A mode that could be drawn as red, green and blue. */
  colourMode?: number;
  isPhotograph: boolean;
  /** The label of each fixed index. */
  labels: (string | null)[];
  /** Which data it is, if that is known. */
  subject?: string;
  /** Where the slice lies, and what was left out. */
  notes: string[];
  layers: SliceLayer[];
}

export const TABLE_SIDES: Sides = [256, 64];
const LONGEST_LINE = 8192;
const BAND_ENTRIES = 2 ** 21;

const count = (number: number) => number.toLocaleString('en-US');

/** What was read, and its units unless the preparation has changed them. */
export function subjectOf({ model, data }: Pair): { subject?: string; units?: string } {
  const reading = data ? data.reading : model!.report.reading;
  if (!reading) return {};
  const steps = [...new Set(((data ?? model!.report).preparation ?? []).filter(changesUnits).map(({ step }) => step))];
  const variables = [reading.options.variable ?? reading.options.value ?? []].flat();
  // A pattern, or a list of columns, names no one quantity.
  const isNamed = variables.length === 1 && !String(variables).includes('*');
  const name = isNamed ? `${variables[0]} in ${reading.file}` : reading.file;
  if (steps.length > 0) return { subject: `${name}, after ${steps.join(', ')}` };
  // A fraction has the units "1", which would read as a tick.
  return { subject: name, units: reading.units === '1' ? undefined : reading.units };
}

function fixedLabels({ labels }: Described, slice: Slice): (string | null)[] {
  return slice.map((index, mode) => (index === null ? null : labels[mode] ? labelText(labels[mode], index) : ''));
}

function placeNote(modes: Described, slice: Slice): string {
  const fixed = fixedLabels(modes, slice).flatMap((label, mode) =>
    label === null ? [] : `${plain(modes.modeNames[mode])} = ${label || slice[mode]}`,
  );
  if (fixed.length === 0) return '';
  return `At ${fixed.length > 5 ? `[${slice.map((index) => index ?? ':').join(', ')}]` : fixed.join(', ')}.`;
}

function picksNote({ shape }: Described, sides: readonly number[], { indices, kind }: Picks, which?: string): string {
  const nouns = ['rows', 'columns'].slice(-sides.length);
  const parts = sides.flatMap((mode, at) =>
    indices[at].length < shape[mode] ? `${count(indices[at].length)} of ${count(shape[mode])} ${nouns[at]}` : [],
  );
  const reasons = {
    spread: 'evenly spread; the others were not read',
    occupied: 'which hold all its entries',
    largest: 'which hold its largest entries',
  };
  return parts.length > 0 ? `Showing ${parts.join(' and ')}, ${which ?? reasons[kind ?? 'spread']}.` : '';
}

/** The picks that the request leaves, with the words for them. */
function narrowed(modes: Described, sides: number[], picks: Picks, { from, rows }: SliceRequest): [Picks, string?] {
  if (from) {
    const indices = sides.map((mode, at) => {
      const [side, size] = [at + 2 - sides.length, modes.shape[mode]];
      const first = Math.max(0, Math.min(from[side], size - 1));
      return Array.from({ length: Math.min(TABLE_SIDES[side], size - first) }, (_, offset) => first + offset);
    });
    return [
      { indices },
      `from ${sides.length > 1 ? 'indices' : 'index'} ${indices.map(([first]) => count(first)).join(' and ')}`,
    ];
  }
  if (!rows || sides.length < 2 || picks.indices[0].length <= rows) return [picks];
  const kept = spreadIndices(picks.indices[0].length, rows).map((at) => picks.indices[0][at]);
  return [{ ...picks, indices: [kept, picks.indices[1]] }, picks.kind ? 'a sample' : 'evenly spread'];
}

/** Takes out of a model's values those that its data does not determine, and says whether there were any. */
function blanker({ model, data }: Pair, slice: Slice, sides: number[], cut: Cut) {
  const [isPoor, isPlaced] = [inPoorSlices(model!, slice, sides), areAllPlaced(model!)];
  const [rows, columns] = cut.indices;
  const depth = cut.axes.inColour ? 3 : 1;
  const isMap = data?.kind === 'dense' && planeKind(cut.axes.rows.title, cut.axes.columns.title) === 'map';
  let land: Uint8Array | undefined;
  const isLand = (cell: number) => isMap && (land ??= neverObserved(data, sides, cut))[cell] === 1;
  return (fitted: Float64Array, actual: Float64Array | undefined, firstRow: number): boolean => {
    let isAny = false;
    if (!actual && !model!.report.undeterminedSlices) return isAny;
    for (let at = 0; at < fitted.length; at++) {
      if (actual && !Number.isNaN(actual[at])) continue;
      const cell = firstRow * columns.length + Math.floor(at / depth);
      const isInPoor = isPoor(rows[Math.floor(cell / columns.length)], columns[cell % columns.length]);
      if (isInPoor || (actual && (!isPlaced || isLand(cell)))) [fitted[at], isAny] = [NaN, true];
    }
    return isAny;
  };
}

/** Data less model. In colour, the mean over red, green and blue. */
function residualOf(actual: Float64Array, fitted: Float64Array, depth: number): Float64Array {
  const means = new Float64Array(actual.length / depth);
  for (let at = 0; at < actual.length; at++) means[Math.floor(at / depth)] += (actual[at] - fitted[at]) / depth;
  return means;
}

/** A band of rows at a time, so that a slice of any size can be read whole. */
function readPair(pair: Pair, slice: Slice, sides: number[], cut: Cut, most: Sides) {
  const { model, data } = pair;
  const [rows, columns] = cut.indices;
  const [actuals, fits, residuals] = [
    data && new Merger(cut.axes, most),
    model && new Merger(cut.axes, most),
    data && model && new Merger({ ...cut.axes, inColour: false }, most),
  ];
  const blank = model && blanker(pair, slice, sides, cut);
  const link = model && lossOf(model.report).link;
  let isBlanked = false;
  const band = Math.ceil(BAND_ENTRIES / columns.length);
  for (let first = 0; first < rows.length; first += band) {
    const [actual, fitted] = [data, model].map((source) => source && cut.read(source, rows.slice(first, first + band)));
    if (link) fitted!.forEach((value, at) => (fitted![at] = link.mean(value)));
    if (fitted && blank!(fitted, actual, first)) isBlanked = true;
    actuals?.add(actual!);
    fits?.add(fitted!);
    residuals?.add(residualOf(actual!, fitted!, cut.axes.inColour ? 3 : 1));
  }
  return { data: actuals?.grid, model: fits?.grid, residual: residuals?.grid, isBlanked };
}

/** What a picture of the model cannot vouch for. */
function undeterminedNote({ model, data }: Pair, isBlanked: boolean): string {
  const isPlaced = !model || areAllPlaced(model);
  const open = model?.report.undeterminedGaps;
  const doubt = open ? `its data does not determine ${count(open)} of its entries` : 'its data may not determine them';
  if (data && isBlanked && !isPlaced) return `The model is left out at the gaps, since ${doubt}.`;
  return [
    isBlanked && `The model is left out where ${data ? 'nothing determines it' : 'too little was observed'}.`,
    !data && !isPlaced && `The model's values at gaps may mean nothing, since ${doubt}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** All the pairs have the same modes. Two with the same data show it once. */
export function readSlices(pairs: readonly Pair[], request: SliceRequest = {}): SliceReading {
  const [{ model, data }] = pairs;
  // A model's labels stand in for those that its data's file may lack.
  const [modes, guide] = [(model ?? data)!, (data ?? model)!];
  const slice = request.slice ?? chooseSlice(guide, modes);
  const usual = sidesOf(modes, slice);
  const sides = request.sides ?? usual.sides;
  const [picks, which] = narrowed(modes, sides, affordablePicks(guide, slice, sides), request);
  const cut = cutOf(modes, slice, sides, picks);
  const most: Sides = request.from ? [Infinity, Infinity] : request.rows ? [Infinity, LONGEST_LINE] : MOST_CELLS;

  const notes = [placeNote(modes, slice), picksNote(modes, sides, picks, which)];
  const isShared = pairs.every((pair) => pair.data === data);
  const layers = pairs.flatMap((pair, at): SliceLayer[] => {
    const { isBlanked, ...grids } = readPair(pair, slice, sides, cut, most);
    notes.push(undeterminedNote(pair, isBlanked));
    const whose = pairs.length > 1 ? ` ${'AB'[at]}` : '';
    const link = pair.model && lossOf(pair.model.report).link;
    const ofModel = `Model${whose}${link ? ` (${link.meanName})` : ''}`;
    const hasStrays = pair.data !== undefined && pair.model?.report.threshold !== undefined;
    if (hasStrays) notes.push('The model sets the colours, so stray entries may lie beyond them.');
    const titles = { data: isShared ? 'Data' : `Data${whose}`, model: ofModel, residual: `Residual${whose}` };
    const shared = { group: isShared && data ? 0 : at, units: subjectOf(pair).units };
    const isDoubtful = !pair.data && !areAllPlaced(pair.model!);
    return (['data', 'model', 'residual'] as const).flatMap((role) => {
      const grid = grids[role];
      if (!grid || (role === 'data' && isShared && at > 0)) return [];
      return {
        ...shared,
        title: titles[role],
        role,
        grid,
        isDoubtful,
        ...(hasStrays && role === 'data' && { hasStrays }),
        isBytes: role === 'data' && holdsBytes(pair.data!),
      };
    });
  });
  const colourMode = usual.channel ?? colourPlane(modes)?.drawn[2];
  const hasNamedColours = modes.labels.some((labels, mode) => channelsOf(modes, mode) && labels?.includes('red'));
  const file = (data?.reading ?? model?.report.reading)?.file ?? '';
  return {
    slice,
    sides,
    colourMode,
    isPhotograph: holdsBytes(guide) || hasNamedColours || /\.(png|jpe?g|webp|gif)$/i.test(file),
    labels: fixedLabels(modes, slice),
    subject: subjectOf(pairs[0]).subject,
    notes: [...new Set(notes)].filter(Boolean),
    layers,
  };
}
