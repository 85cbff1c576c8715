import { product } from '../../../linalg/matrix';
import { PolyadError } from '../../../support/errors';
import type { Pacer } from '../../../support/pacer';
import { containerReader } from '../../arrays/container';
import { holds, shapeProblem, type Variable } from '../../arrays/variables';
import { type Input } from '../../bytes/source';
import { type Archive, openArchive, type ZipEntry } from '../../bytes/zip';
import { METADATA_ENTRY } from '../../stored/model-file';
import type { Reader } from '../../task';
import { readNpyOutline, storedArrayOf } from './header';
import { readNpy, readNpyTexts } from './npy';
import { sparseVariable } from './sparse';

async function variableOf(name: string, entry: ZipEntry, pacer: Pacer): Promise<Variable> {
  const refused = async (error: unknown, known: Partial<Variable>): Promise<Variable> => {
    if (!(error instanceof PolyadError)) throw error;
    // Damage must not pass for an array of another kind, or a different array would be taken unasked.
    await entry.read(async () => {});
    return { name, shape: [], entries: entry.size / 8, ...known, problem: error.message };
  };
  let known = {};
  try {
    const outline = await entry.peek(readNpyOutline);
    const { shape, kind } = outline;
    if ('SU'.includes(kind)) {
      const texts = shape.length === 1 ? { length: shape[0], read: () => entry.read(readNpyTexts) } : undefined;
      return { name, shape, problem: holds('text'), entries: 0, texts };
    }
    known = { shape, ...(kind !== 'O' && { entries: 'Mm'.includes(kind) ? 0 : product(shape) }) };
    storedArrayOf(outline, entry.size);
    return { name, shape, problem: shapeProblem(shape), read: () => entry.read((bytes) => readNpy(bytes, pacer)) };
  } catch (error) {
    return refused(error, known);
  }
}

async function listVariables(archive: Archive, pacer: Pacer): Promise<Variable[]> {
  const variables = [];
  for (const [file, entry] of archive) {
    if (file.endsWith('.npy')) variables.push(await variableOf(file.slice(0, -'.npy'.length), entry, pacer));
    await pacer.pause();
  }
  const sparse = await sparseVariable(archive, pacer);
  return sparse ? [sparse, ...variables.map((part): Variable => ({ ...part, auxiliary: true }))] : variables;
}

const ARRAYS = containerReader<Archive>(async (archive, { pacer }, work) =>
  work({ variables: await listVariables(archive, pacer), neighbours: 'offered' }),
);

export const NPZ: Reader<Input> = {
  async read(input, task) {
    const archive = await openArchive(input);
    if (archive.has(METADATA_ENTRY) && task.options.variable === undefined)
      throw new PolyadError('it is a Polyad model, not data; loadModel and polyad export open it');
    return ARRAYS.read(archive, task);
  },
  async describe(input, task) {
    const archive = await openArchive(input);
    return archive.has(METADATA_ENTRY) ? { format: 'model' } : ARRAYS.describe(archive, task);
  },
};
