// NetCDF's classic formats: versions 1, 2 (64-bit offsets) and 5 (64-bit data). Version 4 is HDF5.
import { product } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';
import { DenseTensor } from '../../tensor/dense';
import type { DType } from '../../tensor/dtype';
import { MOST_MODES } from '../../tensor/indices';
import { describeModes } from '../../tensor/modes';
import { containerReader } from '../arrays/container';
import { allocateArray, encodingOf, readArray, readRun } from '../arrays/encoding';
import { holds, shapeProblem } from '../arrays/variables';
import { type Bytes, type Input, readExactly, requireWithin } from '../bytes/source';
import { runsOnDisk } from '../chunked/runs';
import type { Attribute, Attributes } from '../conventions/attributes';
import { type CfArray, cfVariables } from '../conventions/cf';
import { DEFAULT_FILLS } from '../conventions/cf-values';
import { beyondLimit, LIMITS } from '../limits';
import type { ReadTask } from '../task';
import { rowsAsTexts } from '../text/fixed-width';

const CHARACTERS = 2;
const TYPES: DType[] = [
  'int8',
  'uint8',
  'int16',
  'int32',
  'float32',
  'float64',
  'uint8',
  'uint16',
  'uint32',
  'int64',
  'uint64',
];
const TAGS = { dimensions: 10, variables: 11, attributes: 12 };

export function isNetcdf3(head: Buffer): boolean {
  return head.toString('latin1', 0, 3) === 'CDF' && [1, 2, 5].includes(head[3]);
}

const damaged = (how: string) => new PolyadError(`it is damaged: ${how}`);
const padded = (length: number) => 4 * Math.ceil(length / 4);

class Header {
  private at = 4;

  constructor(
    private readonly bytes: Bytes,
    private readonly version: number,
    private readonly pacer: Pacer,
  ) {}

  private advance(length: number): number {
    const start = this.at;
    requireWithin(this.bytes.size, start, length);
    this.at += padded(length);
    if (this.at > LIMITS.metadataBytes) throw beyondLimit('its header exceeds', 'metadataBytes', 'bytes');
    return start;
  }

  private async integer(isWide: boolean): Promise<number> {
    const field = await readExactly(this.bytes, this.advance(isWide ? 8 : 4), isWide ? 8 : 4);
    return isWide ? Number(field.readBigUInt64BE()) : field.readUInt32BE();
  }

  count(): Promise<number> {
    return this.integer(this.version === 5);
  }

  offset(): Promise<number> {
    return this.integer(this.version > 1);
  }

  async text(): Promise<string> {
    const length = await this.count();
    return (await readExactly(this.bytes, this.advance(length), length)).toString();
  }

  async type(): Promise<number> {
    const type = await this.integer(false);
    if (!TYPES[type - 1]) throw damaged(`it names the unknown type ${type}`);
    return type;
  }

  async list<Item>(kind: keyof typeof TAGS, item: () => Promise<Item>): Promise<Item[]> {
    const [tag, count] = [await this.integer(false), await this.count()];
    if (tag !== TAGS[kind] && (tag !== 0 || count !== 0))
      throw damaged(`its list of ${kind} is not where it should be`);
    if (count > LIMITS.variables) throw beyondLimit('it exceeds', 'variables', kind);
    const items = [];
    while (items.length < count) items.push(await item());
    await this.pacer.pause();
    return items;
  }

  async attributes(): Promise<Attributes> {
    const value = async (type: number): Promise<Attribute> => {
      if (type === CHARACTERS) return this.text();
      const [encoding, length] = [encodingOf(TYPES[type - 1], true), await this.count()];
      const stored = { ...encoding, shape: [length], dataOffset: this.advance(length * encoding.itemBytes) };
      const { data } = await readArray(this.bytes, { ...stored, order: 'C' }, this.pacer);
      return data instanceof Float32Array ? data : Float64Array.from(data);
    };
    return Object.fromEntries(
      await this.list('attributes', async () => [await this.text(), await value(await this.type())]),
    );
  }
}

async function listArrays(bytes: Input, task: ReadTask): Promise<CfArray[]> {
  const { pacer } = task;
  const magic = await readExactly(bytes, 0, 4);
  if (!isNetcdf3(magic)) throw new PolyadError('it does not begin as a NetCDF file does');
  const header = new Header(bytes, magic[3], pacer);
  const statedRecords = await header.count();
  const dimensions = await header.list('dimensions', async () => ({
    name: await header.text(),
    size: await header.count(),
  }));
  await header.attributes();
  const variables = await header.list('variables', async () => {
    const [name, order] = [await header.text(), await header.count()];
    if (order > MOST_MODES) throw new PolyadError(`its ${order} modes exceed the limit of ${MOST_MODES}`);
    const own = [];
    while (own.length < order) own.push(dimensions[await header.count()]);
    if (own.some((dimension, mode) => !dimension || (mode > 0 && dimension.size === 0)))
      throw damaged(`${name} has a dimension that is not valid`);
    const [attributes, type] = [await header.attributes(), await header.type()];
    await header.count();
    const encoding = encodingOf(TYPES[type - 1], true);
    // The unlimited dimension has the size 0 here. Each of its records holds one run of every variable that has it.
    const run = product(own.map(({ size }) => size || 1));
    return { name, own, attributes, type, encoding, run, inRecords: own[0]?.size === 0, begin: await header.offset() };
  });

  const recorded = variables.filter(({ inRecords }) => inRecords);
  const lengths = recorded.map(({ run, encoding }) => run * encoding.itemBytes);
  const recordBytes = lengths.length === 1 ? lengths[0] : lengths.reduce((total, length) => total + padded(length), 0);
  const isStreamed = statedRecords === (magic[3] === 5 ? 2 ** 64 : 2 ** 32 - 1);
  const records = isStreamed ? Math.max(0, Math.floor((bytes.size - recorded[0]?.begin) / recordBytes)) : statedRecords;

  return variables.map(({ name, own, attributes, type, encoding, run, inRecords, begin }): CfArray => {
    const shape = own.map(({ size }) => size || records);
    const read = async (mayStay?: boolean) => {
      const runs = inRecords ? records : 1;
      requireWithin(bytes.size, begin + (runs - 1) * recordBytes, run * encoding.itemBytes);
      const apart = inRecords && recordBytes !== run * encoding.itemBytes ? recordBytes : undefined;
      const left = mayStay && runsOnDisk(bytes, { ...encoding, shape, order: 'C', dataOffset: begin }, task, apart);
      if (left) return left;
      const data = allocateArray(encoding.dtype, shape);
      for (let n = 0; n < runs; n++)
        await readRun(bytes, begin + n * recordBytes, data.subarray(n * run, (n + 1) * run), encoding, pacer);
      return new DenseTensor(data, describeModes(shape, {}), encoding.dtype);
    };
    const common = { name, shape, attributes, dimensions: own.map((dimension) => dimension.name), read };
    if (type !== CHARACTERS)
      return { ...common, problem: shapeProblem(shape), defaultFill: DEFAULT_FILLS[encoding.dtype] };
    const isList = shape.length === 2 && shape[0] > 0;
    const texts = isList
      ? { length: shape[0], read: async () => rowsAsTexts((await read()).data as Uint8Array, shape[1]) }
      : undefined;
    return { ...common, problem: holds('text'), entries: 0, texts };
  });
}

export const NETCDF3 = containerReader<Input>(async (input, task, work) =>
  work({ variables: cfVariables(await listArrays(input, task), task) }),
);
