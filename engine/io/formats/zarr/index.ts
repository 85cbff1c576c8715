// Zarr stores, with the conventions that xarray and OME add.
import { containerReader } from '../../arrays/container';
import { holds, shapeProblem } from '../../arrays/variables';
import type { Store } from '../../bytes/store';
import { staysOnDisk } from '../../chunked/budget';
import { DiskTensor } from '../../chunked/tensor';
import type { Attribute } from '../../conventions/attributes';
import { type CfArray, cfVariables } from '../../conventions/cf';
import { blamingFile, type ReadTask } from '../../task';
import { openChunks, readNumbers, readTexts } from './chunks';
import { dimensionNamesOf, elementTypeOf, fillValueOf, listArrays, type ZarrArray } from './metadata';

const TIME_UNITS: Record<string, string | undefined> = { m: 'minutes', D: 'days', W: 'weeks' };

function attributeOf(name: string, value: unknown): Attribute | undefined {
  // In version 3, xarray writes a float's fill value as its eight bytes.
  if (name === '_FillValue' && typeof value === 'string' && /^[\w+/]{11}=$/.test(value))
    return Float64Array.of(Buffer.from(value, 'base64').readDoubleLE());
  if (typeof value === 'string' || typeof value === 'boolean') return String(value);
  const list = [value].flat();
  return list.every((item) => typeof item === 'number') ? Float64Array.from(list) : undefined;
}

function cfArrayOf(store: Store, array: ZarrArray, task: ReadTask): CfArray {
  const { path, shape, version, document } = array;
  const type = elementTypeOf(array);
  const names = dimensionNamesOf(array);
  const dimensions = shape.map((_, mode) =>
    Array.isArray(names) && typeof names[mode] === 'string' ? names[mode] : null,
  );
  const attributes = Object.fromEntries(
    Object.entries(array.attributes).map(([name, value]) => [name, attributeOf(name, value)]),
  );
  // In version 2, xarray keeps a variable's _FillValue as the array's own fill value.
  if (version === 2 && names && type.dtype && type.dtype !== 'bool' && (document.fill_value ?? null) !== null)
    attributes._FillValue ??= Float64Array.of(fillValueOf(array, type.dtype));
  if (type.timeUnit) {
    attributes.units = `${TIME_UNITS[type.timeUnit] ?? type.timeUnit} since 1970-01-01`;
    attributes.calendar = 'proleptic_gregorian';
  }
  return {
    name: path || 'array',
    parent: path.split('/').slice(0, -1).join('/') || undefined,
    shape,
    dimensions,
    attributes,
    ignoresRange: true,
    problem: type.kind === 'number' ? shapeProblem(shape) : holds(type.kind === 'text' ? 'text' : type.name),
    ...(type.kind === 'text' && { entries: 0 }),
    ...(type.kind === 'text' &&
      shape.length === 1 && { texts: { length: shape[0], read: () => readTexts(store, array, type, task) } }),
    async read(mayStay) {
      const [{ place }, dtype] = [store, type.dtype!];
      const fill = fillValueOf(array, dtype);
      // A copy that lost its chunks looks the same as an array of its fill value.
      const fillIsMissing = Number.isNaN(fill) || attributes._FillValue?.[0] === fill;
      if (mayStay && place && staysOnDisk(task.options, shape, dtype)) {
        const { chunks } = await blamingFile('Zarr store', task, () => openChunks(store, array, type));
        return DiskTensor.of({ origin: { kind: 'zarr', place, array, fillIsMissing }, shape, dtype, chunks }, task);
      }
      const { tensor, absent } = await readNumbers(store, array, type, task);
      if (absent && shape.length > 1) (fillIsMissing ? task.applied : task.warnings).push(absent);
      return tensor;
    },
  };
}

/** The arrays `0`, `1`, … of a group, each smaller than the last, are one image at falling resolutions. */
function markCoarserLevels(arrays: CfArray[]): void {
  const byName = new Map(arrays.map((array) => [array.name, array]));
  for (const array of arrays) {
    const finest = byName.get(array.name.replace(/(?<=^|\/)s?\d+$/, (level) => level.replace(/\d+/, '0')));
    if (
      finest &&
      finest.shape.length === array.shape.length &&
      array.shape.slice(-2).every((size, i) => size < finest.shape.at(i - 2)!)
    )
      array.auxiliary = true;
  }
}

export const ZARR = containerReader<Store>(async (store, task, work) => {
  const arrays = (await listArrays(store, task)).map((array) => cfArrayOf(store, array, task));
  markCoarserLevels(arrays);
  const isLabelled = arrays.some(({ dimensions }) => dimensions.some(Boolean));
  return work({ variables: cfVariables(arrays, task), neighbours: isLabelled ? undefined : 'offered' });
});
