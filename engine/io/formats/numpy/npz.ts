import { PolyadError } from '../../../support/errors';
import type { Pacer } from '../../../support/pacer';
import type { DenseTensor } from '../../../tensor/dense';
import type { FileDescription, VariableDescription } from '../../description';
import { METADATA_ENTRY } from '../../stored/model-file';
import { readNpy } from './npy';
import { readNpyHeader } from './header';
import type { LoadOptions } from '../../options';
import { chooseVariable, describeVariables } from '../../arrays/variables';
import { type Archive, withArchive } from '../../bytes/zip';

async function listArrays(archive: Archive, pacer: Pacer): Promise<VariableDescription[]> {
  const variables = [];
  for (const [file, entry] of archive) {
    if (!file.endsWith('.npy')) continue;
    const name = file.slice(0, -'.npy'.length);
    try {
      variables.push({ name, shape: (await entry.peek(readNpyHeader)).shape });
    } catch (error) {
      if (!(error instanceof PolyadError)) throw error;
      // Damage must not pass for an array of another kind, or a different array would be taken unasked.
      await entry.read(async () => {});
      variables.push({ name, shape: [], problem: error.message });
    }
    await pacer.pause();
  }
  return variables;
}

export function readNpz(path: string, pacer: Pacer, { variable }: LoadOptions): Promise<DenseTensor> {
  return withArchive(path, async (archive) => {
    if (archive.has(METADATA_ENTRY) && variable === undefined)
      throw new PolyadError('it is a Polyad model, not data; loadModel and polyad export open it');
    const { name } = chooseVariable(await listArrays(archive, pacer), variable);
    return archive.get(`${name}.npy`)!.read((bytes) => readNpy(bytes, pacer));
  });
}

export function describeNpz(path: string, pacer: Pacer): Promise<Partial<FileDescription>> {
  return withArchive(path, async (archive) =>
    archive.has(METADATA_ENTRY) ? { format: 'model' } : describeVariables(await listArrays(archive, pacer)),
  );
}
