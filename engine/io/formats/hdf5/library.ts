// What runs in the HDF5 library's thread.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as H5 from 'h5wasm' with { 'resolution-mode': 'import' };
import { PolyadError } from '../../../support/errors';
import type { Pacer } from '../../../support/pacer';
import type { Slab } from '../../arrays/slabs';
import { type Ask, withThread } from '../../bytes/thread';

export interface Hdf5Dataset {
  path: string;
  shape: number[];
  /** HDF5's class of the element type, such as 0 for integers. */
  typeClass: number;
  itemBytes: number;
  signed: boolean;
  matlabClass?: string;
  matlabEmpty: boolean;
  dimensionLabels: (string | null)[];
}

type Requests = {
  /** Stops after `most` objects, and leaves out groups nested deeper than `depth`. */
  list(limits: { most: number; depth: number; only?: string }): Hdf5Dataset[] | undefined;
  /** Little-endian bytes. */
  read(part: Slab & { path: string; bytes: number }): Uint8Array;
};

export type AskHdf5 = Ask<Requests>;

async function open(h5: typeof H5, path: string): Promise<Requests> {
  const library = await h5.ready;
  library.activate_throwing_error_handler();
  const file = new h5.File(path, 'r');
  const describe = (dataset: H5.Dataset): Hdf5Dataset => {
    const { metadata, attrs } = dataset;
    return {
      path: dataset.path,
      shape: metadata.shape ?? [],
      typeClass: metadata.type,
      itemBytes: metadata.size,
      signed: metadata.signed,
      matlabClass: attrs.MATLAB_class?.value?.toString(),
      matlabEmpty: 'MATLAB_empty' in attrs,
      dimensionLabels: attrs.DIMENSION_LABELS ? dataset.get_dimension_labels() : [],
    };
  };
  return {
    list({ most, depth, only }) {
      const datasets = [];
      const groups: H5.Group[] = [file];
      for (const group of groups) {
        for (const key of group.keys()) {
          // MATLAB keeps the content of cells and objects in these.
          if (key === '#refs#' || key === '#subsystem#') continue;
          if (--most < 0) return undefined;
          const entity = group.get(key);
          if (entity instanceof h5.Dataset) datasets.push(describe(entity));
          else if (entity instanceof h5.Group && entity.path.split('/').length <= depth) groups.push(entity);
          if (only && datasets.at(-1)?.path === only) return datasets;
        }
      }
      return datasets;
    },
    read({ path, starts, counts, bytes }) {
      // Dataset.slice would refuse float16, and convert what is better converted in place.
      const address = library._malloc(bytes);
      const steps = counts.map(() => 1n);
      library.get_dataset_data(file.file_id, path, counts.map(BigInt), starts.map(BigInt), steps, BigInt(address));
      const data = library.HEAPU8.slice(address, address + bytes);
      library._free(address);
      return data;
    },
  };
}

/** The package can only be imported, so `require.resolve` does not find it. */
function libraryUrl(): string {
  const folders = createRequire(__filename).resolve.paths('h5wasm') ?? [];
  const file = folders.map((folder) => join(folder, 'h5wasm/dist/node/hdf5_hl.js')).find(existsSync);
  if (!file) throw new PolyadError('HDF5 files need the package h5wasm, which is not installed');
  return pathToFileURL(file).href;
}

/** HDF5 gives a stack of messages, of which the innermost names the cause. */
function explain(message: string): string {
  const causes = [...message.matchAll(/#\d+: .* in \w+\(\): (.*)/g)].map((match) => match[1]);
  if (causes.some((cause) => /required filter/.test(cause)))
    return 'it is compressed by a plug-in, such as LZF or Blosc; save it with gzip compression or none';
  return `it is not an intact HDF5 file (${causes.at(-1) ?? message.split('\n')[0]})`;
}

export function withHdf5<Result>(path: string, pacer: Pacer, work: (ask: AskHdf5) => Promise<Result>): Promise<Result> {
  return withThread({ library: libraryUrl(), open, explain, patienceSeconds: 60 }, resolve(path), pacer, work);
}
