// What `save_npz` of SciPy and of pydata/sparse writes: the parts of one sparse array.
import type { NumericArray } from '../../../backend/backend';
import { product, range } from '../../../linalg/matrix';
import { PolyadError } from '../../../support/errors';
import type { Pacer } from '../../../support/pacer';
import { quote } from '../../../support/text';
import { checkShape, columnsAtOffsets, stridesOf } from '../../../tensor/indices';
import { expandStarts, type ListedArray, sparseFrom } from '../../arrays/compressed';
import { readArray } from '../../arrays/encoding';
import type { Variable } from '../../arrays/variables';
import type { Archive } from '../../bytes/zip';
import { readNpyOutline, storedArrayOf } from './header';
import { readNpyTexts } from './npy';

type Listed = Pick<ListedArray, 'indices' | 'values'>;

class Parts {
  constructor(
    private readonly archive: Archive,
    private readonly pacer: Pacer,
  ) {}

  has(...names: string[]): boolean {
    return names.every((name) => this.archive.has(`${name}.npy`));
  }

  /** In C order. */
  async read(name: string): Promise<{ data: NumericArray; shape: readonly number[] }> {
    const entry = this.archive.get(`${name}.npy`);
    if (!entry) throw new PolyadError(`its sparse array lacks the part ${quote(name)}`);
    return entry.read(async (bytes) => {
      const array = await readArray(bytes, storedArrayOf(await readNpyOutline(bytes), bytes.size), this.pacer);
      return array.order === 'C' || array.size === 0 ? array : array.select(array.shape.map(() => null));
    });
  }

  async numbers(name: string): Promise<NumericArray> {
    return (await this.read(name)).data;
  }

  async format(): Promise<string> {
    if (this.has('format')) return (await this.archive.get('format.npy')!.read(readNpyTexts))[0];
    return this.has('coords') ? 'coo' : 'gcxs';
  }
}

async function coordinates(parts: Parts, shape: number[]): Promise<Listed> {
  const values = await parts.numbers('data');
  if (!parts.has('coords')) return { indices: [await parts.numbers('row'), await parts.numbers('col')], values };
  const all = await parts.numbers('coords');
  return { indices: shape.map((_, mode) => all.subarray(mode * values.length, (mode + 1) * values.length)), values };
}

/** The `outer` modes count the lines, and the others the places within a line. */
async function compressed(parts: Parts, shape: number[], outer: number[]): Promise<Listed> {
  const inner = range(0, shape.length).filter((mode) => !outer.includes(mode));
  const [places, values] = [await parts.numbers('indices'), await parts.numbers('data')];
  const lines = expandStarts(await parts.numbers('indptr'), product(outer.map((mode) => shape[mode])), values.length);
  const indices: ArrayLike<number>[] = shape.map(() => []);
  for (const [modes, offsets] of [
    [outer, lines],
    [inner, places.subarray(0, lines.length)],
  ] as const) {
    const sizes = modes.map((mode) => shape[mode]);
    if (modes.length > 1 && offsets.some((offset) => offset < 0 || offset >= product(sizes)))
      throw new PolyadError('its sparse array is damaged: an index lies outside its shape');
    const columns =
      modes.length > 1 ? columnsAtOffsets(Float64Array.from(offsets), sizes, stridesOf(sizes, 'C')) : [offsets];
    modes.forEach((mode, n) => (indices[mode] = columns[n]));
  }
  return { indices, values: values.subarray(0, lines.length) };
}

async function blocks(parts: Parts, [rows]: number[]): Promise<Listed> {
  const {
    data,
    shape: [count, height, width],
  } = await parts.read('data');
  const [lines, places] = [
    expandStarts(await parts.numbers('indptr'), rows / height, count),
    await parts.numbers('indices'),
  ];
  const each = (index: (block: number, at: number) => number) =>
    Float64Array.from({ length: lines.length * height * width }, (_, j) => index(Math.floor(j / (height * width)), j));
  const indices = [
    each((block, j) => lines[block] * height + (Math.floor(j / width) % height)),
    each((block, j) => places[block] * width + (j % width)),
  ];
  return { indices, values: data.subarray(0, indices[0].length) };
}

async function diagonals(parts: Parts, [rows, columns]: number[]): Promise<Listed> {
  const [{ data, shape }, offsets] = [await parts.read('data'), await parts.numbers('offsets')];
  const listed = { indices: [[], []] as number[][], values: [] as number[] };
  data.forEach((value, j) => {
    const column = j % shape[1];
    const row = column - offsets[Math.floor(j / shape[1])];
    if (row < 0 || row >= rows || column >= columns) return;
    listed.indices[0].push(row);
    listed.indices[1].push(column);
    listed.values.push(value);
  });
  return listed;
}

const LAYOUTS = new Map<string, (parts: Parts, shape: number[]) => Promise<Listed>>([
  ['coo', coordinates],
  ['csr', (parts, shape) => compressed(parts, shape, shape.length > 1 ? [0] : [])],
  ['csc', (parts, shape) => compressed(parts, shape, [1])],
  ['gcxs', async (parts, shape) => compressed(parts, shape, Array.from(await parts.numbers('compressed_axes')))],
  ['bsr', blocks],
  ['dia', diagonals],
]);

export async function sparseVariable(archive: Archive, pacer: Pacer): Promise<Variable | undefined> {
  const parts = new Parts(archive, pacer);
  const isPydata = parts.has('fill_value') && (parts.has('coords') || parts.has('indptr'));
  const isScipy = parts.has('format') && ['indptr', 'row', 'coords', 'offsets'].some((part) => parts.has(part));
  if (!parts.has('data', 'shape') || !(isScipy || isPydata)) return undefined;
  const shape = Array.from(await parts.numbers('shape'));
  checkShape('Polyad', shape);
  const read = async () => {
    const [format, [fill]] = [await parts.format(), isPydata ? await parts.numbers('fill_value') : [0]];
    const layout = LAYOUTS.get(format);
    if (!layout) throw new PolyadError(`its sparse layout ${quote(format)} is not known; save it as coo or csr`);
    if (fill !== 0 && !Number.isNaN(fill))
      throw new PolyadError(
        `the entries that it does not list are ${fill}, and can only be zero or missing here; save todense() of it`,
      );
    return sparseFrom({ shape, ...(await layout(parts, shape)), absent: fill === 0 ? 'zero' : 'missing' }, pacer);
  };
  return { name: 'sparse', shape, read };
}
