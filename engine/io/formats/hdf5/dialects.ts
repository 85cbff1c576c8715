// What NetCDF-4, NWB and Octave add to HDF5's datasets.
import { PolyadError } from '../../../support/errors';
import { DenseTensor } from '../../../tensor/dense';
import { stridesOf } from '../../../tensor/indices';
import { describeModes } from '../../../tensor/modes';
import { scalingText } from '../../arrays/coding';
import { copyBox } from '../../arrays/copy';
import { allocateArray } from '../../arrays/encoding';
import { relabelled } from '../../arrays/labels';
import { holds } from '../../arrays/variables';
import { decoded, type Numbers, rescaled } from '../../chunked/decoding';
import { numbersOf, textOf } from '../../conventions/attributes';
import type { CfArray } from '../../conventions/cf';
import { DEFAULT_FILLS } from '../../conventions/cf-values';
import { dtypeOf, type Hdf5File, nameOf } from './file';
import type { Hdf5Node } from './library';

/** A dataset, and the array that it is without any dialect. */
export interface Entry {
  node: Hdf5Node;
  array: CfArray;
}

const isBareDimension = ({ attributes }: Hdf5Node) => textOf(attributes.NAME).startsWith('This is a netCDF dimension');

export function isNetcdf(nodes: Hdf5Node[]): boolean {
  const marks = ['_NCProperties', '_nc3_strict', '_Netcdf4Dimid', '_Netcdf4Coordinates'];
  return nodes.some((node) => isBareDimension(node) || marks.some((mark) => node.attributes[mark]));
}

function padded(stored: Numbers, shape: number[], fill: number): DenseTensor {
  const data = allocateArray(stored.dtype, shape).fill(fill);
  const source = { data: stored.data, offset: 0, strides: stridesOf(stored.shape, 'C') };
  copyBox({ data, offset: 0, strides: stridesOf(shape, 'C') }, source, stored.shape);
  return new DenseTensor(data, describeModes(shape, {}), stored.dtype);
}

/** An unlimited dimension is as long as its longest variable. The others end where they were last written. */
export function netcdfArrays(entries: Entry[]): CfArray[] {
  const dimensionsOf = ({ shape, scales, address, attributes }: Hdf5Node) =>
    shape.map(
      (_, mode) => scales[mode] ?? (mode === 0 && attributes.CLASS === 'DIMENSION_SCALE' ? address : undefined),
    );
  const lengths = new Map<number | undefined, number>();
  for (const { node } of entries)
    dimensionsOf(node).forEach((at, mode) => at && lengths.set(at, Math.max(lengths.get(at) ?? 0, node.shape[mode])));
  const arrays = [];
  for (const { node, array } of entries.filter(({ node }) => !isBareDimension(node))) {
    const name = array.name.replace('_nc4_non_coord_', '');
    const dtype = dtypeOf(node);
    const shape = dimensionsOf(node).map((at, mode) => lengths.get(at) ?? node.shape[mode]);
    const fill = numbersOf(node.attributes._FillValue)[0] ?? DEFAULT_FILLS[dtype!];
    const isWhole = shape.every((size, mode) => size === node.shape[mode]);
    const read = isWhole ? array.read : async () => padded(await array.read(), shape, fill);
    arrays.push({ ...array, name, shape, read, defaultFill: DEFAULT_FILLS[dtype!] });
  }
  return arrays;
}

const isSeries = ({ node }: Entry) => node.path.endsWith('/data') && node.attributes.conversion !== undefined;

/** A time series of NWB holds `data`, which `conversion` and `offset` bring to its unit, and its times beside it. */
function nwbSeries({ node, array }: Entry, beside: (name: string) => Entry | undefined, file: Hdf5File): CfArray {
  const { pacer, applied } = file.task;
  const { conversion, offset: shift, ...attributes } = array.attributes;
  const [[scale], [offset]] = [numbersOf(conversion), shift ? numbersOf(shift) : [0]];
  const [stamps, start, channels] = ['timestamps', 'starting_time', 'channel_conversion'].map(beside);
  const finish = async (stored: Numbers) => {
    if (!Number.isFinite(scale + offset))
      throw new PolyadError(`the conversion or the offset of ${array.name} is not a number`);
    let tensor;
    if (channels) {
      const [mode = 1] = numbersOf(channels.node.attributes.axis);
      const scales = Array.from((await channels.array.read()).data, (factor) => factor * scale);
      if (scales.length !== node.shape[mode])
        throw new PolyadError(`the channel_conversion of ${array.name} does not have one number for each channel`);
      tensor = await rescaled(stored, mode, { scales, offsets: scales.map(() => offset) }, pacer);
      applied.push('each channel was multiplied by its channel_conversion');
    } else tensor = await decoded(stored, { scale, offset }, pacer);
    applied.push(...scalingText(scale, offset, 'its conversion'));
    const [rate] = numbersOf(start?.node.attributes.rate);
    const first = rate > 0 ? Number((await file.ask('texts', start!.node.path))[0]) : NaN;
    if (!Number.isFinite(first)) return tensor;
    return relabelled(tensor, {
      labels: tensor.labels.with(
        0,
        Array.from({ length: node.shape[0] }, (_, i) => first + i / rate),
      ),
    });
  };
  const dimensions = (stamps ?? start) ? array.dimensions.with(0, 'time') : array.dimensions;
  return { ...array, attributes, dimensions, coordinates: stamps ? [stamps.array.name] : array.coordinates, finish };
}

export function nwbArrays(entries: Entry[], file: Hdf5File): CfArray[] | undefined {
  if (!entries.some(isSeries)) return undefined;
  const byPath = new Map(entries.map((entry) => [entry.node.path, entry]));
  return entries.map((entry) =>
    isSeries(entry)
      ? nwbSeries(entry, (name) => byPath.get(entry.node.path.replace(/data$/, name)), file)
      : { ...entry.array, auxiliary: true },
  );
}

/** Octave makes each variable a group of its `type` and its `value`. */
export async function octaveArrays(
  entries: Entry[],
  nodes: Hdf5Node[],
  file: Hdf5File,
): Promise<CfArray[] | undefined> {
  const groups = nodes.filter(({ attributes }) => attributes.OCTAVE_NEW_FORMAT);
  if (groups.length === 0) return undefined;
  const byPath = new Map(entries.map((entry) => [entry.node.path, entry]));
  const arrays = entries.map(({ array }): CfArray => ({ ...array, auxiliary: true }));
  for (const group of groups) {
    const [type] = byPath.has(`${group.path}/type`) ? await file.ask('texts', `${group.path}/type`) : [''];
    const value = byPath.get(`${group.path}/value`);
    const name = nameOf(group).replaceAll('/value/', '.');
    const common = { name, parent: name.split('.').slice(0, -1).join('.') || undefined };
    if (value && /string/.test(type)) arrays.push({ ...value.array, ...common, problem: holds('text'), entries: 0 });
    else if (value && !group.attributes.OCTAVE_EMPTY_MATRIX && !value.node.attributes.OCTAVE_EMPTY_MATRIX)
      arrays.push({
        ...value.array,
        ...common,
        shape: value.node.shape.toReversed(),
        read: (mayStay) => file.numbers(value.node, 'F', mayStay),
      });
    else if (/sparse/.test(type))
      arrays.push({
        ...arrays[0],
        ...common,
        auxiliary: undefined,
        shape: [],
        dimensions: [],
        entries: Infinity,
        problem: "it holds Octave's own sparse matrix; save it with -v7",
      });
  }
  return arrays;
}
