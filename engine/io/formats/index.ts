// From a path to its format and its bytes.
import { stat } from 'node:fs/promises';
import type { Tensor } from '../../tensor/tensor';
import { isAddress, shown } from '../bytes/address';
import { httpStore } from '../bytes/http';
import { readUpTo, withFileBytes } from '../bytes/source';
import { archiveStore, folderStore, type Store } from '../bytes/store';
import { isZip, openArchive } from '../bytes/zip';
import type { FileDescription } from '../description';
import type { ReadTask } from '../task';
import { ARRAYS, FILE_FORMATS, fileFormatOf, type Format, readAs } from './files';
import { FOLDER } from './folder';
import { ZARR } from './zarr';
import { isZarrMetadata } from './zarr/metadata';

const ZARR_FORMAT: Format<Store> = {
  name: 'zarr',
  title: 'Zarr stores',
  extensions: ['zarr.zip'],
  options: [...ARRAYS, 'onDisk'],
  ...ZARR,
};
const FOLDER_FORMAT: Format<Store> = {
  name: 'folder',
  title: 'folders',
  extensions: [],
  options: ['files', ...new Set(FILE_FORMATS.flatMap(({ options }) => options))],
  ...FOLDER,
};

/** The endings of the files that `load` reads, without the first dot. */
export const READABLE_EXTENSIONS: readonly string[] = [...FILE_FORMATS, ZARR_FORMAT].flatMap(
  ({ extensions }) => extensions,
);

/** A format together with the data that has it. */
export interface Data extends Pick<Format<unknown>, 'name' | 'options'> {
  read(task: ReadTask): Promise<Tensor>;
  describe(task: ReadTask): Promise<FileDescription>;
}

function dataOf<Source>(format: Format<Source>, source: Source, path: string): Data {
  return {
    name: format.name,
    options: format.options,
    read: (task) => readAs(format, source, path, task),
    describe: async (task) => ({ format: format.name, ...(await format.describe?.(source, task)) }),
  };
}

async function dataIn(store: Store, path: string): Promise<Data> {
  const isZarr = (await store.list!('')).some(({ name }) => isZarrMetadata(name));
  return dataOf(isZarr ? ZARR_FORMAT : FOLDER_FORMAT, store, path);
}

export async function withData<Result>(
  path: string,
  { options, pacer, root, prefixes }: ReadTask,
  work: (data: Data) => Promise<Result>,
): Promise<Result> {
  if (isAddress(path))
    return work(dataOf(ZARR_FORMAT, httpStore({ kind: 'address', path, prefixes }, pacer.signal), shown(path)));
  if ((await stat(path)).isDirectory()) return work(await dataIn(folderStore(path, root), path));
  return withFileBytes(path, async (input) => {
    const head = await readUpTo(input, 0, 4096);
    // A zip is a folder, unless it is a format of its own.
    const isOwnFormat = FILE_FORMATS.some(
      ({ recognises, extensions }) =>
        recognises?.(head) || extensions.some((ending) => path.toLowerCase().endsWith(`.${ending}`)),
    );
    if (isZip(head) && !isOwnFormat && !/\.ods$/i.test(path))
      return work(await dataIn(archiveStore(await openArchive(input, 'parts'), input), path));
    return work(dataOf(await fileFormatOf(input, options), input, path));
  });
}
