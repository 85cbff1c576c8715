import { stat } from 'node:fs/promises';
import { PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';
import type { Tensor } from '../../tensor/tensor';
import { readUpTo, withFileBytes } from '../bytes/source';
import { describeCsv, readCsv } from './csv';
import type { FileDescription } from '../description';
import { describeHdf5, isHdf5, readHdf5 } from './hdf5';
import { IMAGE_EXTENSIONS, imageShape, readImage } from './image';
import { readImageFolder } from './image-folder';
import { describeMat, isMat, readMat } from './matlab/level5';
import { NPY_MAGIC, readNpyHeader } from './numpy/header';
import { openNpy } from './numpy/on-disk';
import { describeNpz, readNpz } from './numpy/npz';
import type { LoadOptions } from '../options';
import { isToolboxText, readTns } from './tns';
import { describeXlsx, isXlsx, readXlsx } from './xlsx';
import { isZip } from '../bytes/zip';

export interface Format {
  name: FileDescription['format'];
  title: string;
  extensions: string[];
  /** Whether a file's first bytes prove the format. Content counts for more than the name. */
  recognises?(head: Buffer): boolean;
  /** The options that mean something for it, besides those that all formats take. */
  options: (keyof LoadOptions)[];
  read(path: string, pacer: Pacer, options: LoadOptions): Promise<Tensor>;
  describe?(path: string, pacer: Pacer, options: LoadOptions): Promise<Partial<FileDescription>>;
}

const TABLE: Format['options'] = ['modes', 'value', 'repeats', 'absent', 'decimal', 'dateOrder'];
const FOLDER: Format = {
  name: 'images',
  title: 'folders of images',
  extensions: [],
  options: [],
  read: readImageFolder,
};

// prettier-ignore
const FORMATS: Format[] = [
  { name: 'npy', title: '.npy files', extensions: ['npy'], options: ['onDisk'],
    recognises: (head) => head.subarray(0, 6).equals(NPY_MAGIC),
    read: (path, pacer, { onDisk }) => openNpy(path, pacer, onDisk),
    describe: async (path) => ({ shape: (await withFileBytes(path, readNpyHeader)).shape }) },
  { name: 'xlsx', title: 'Excel workbooks', extensions: ['xlsx', 'xlsm'], options: [...TABLE, 'sheet'],
    recognises: isXlsx, read: readXlsx, describe: describeXlsx },
  { name: 'npz', title: '.npz files', extensions: ['npz'], options: ['variable'],
    recognises: (head) => isZip(head) && head.includes('.npy'), read: readNpz, describe: describeNpz },
  { name: 'mat', title: 'MATLAB files', extensions: ['mat'], options: ['variable'],
    recognises: isMat, read: readMat, describe: describeMat },
  { name: 'hdf5', title: 'HDF5 files', extensions: ['h5', 'hdf5', 'hdf'], options: ['variable'],
    recognises: isHdf5, read: readHdf5, describe: describeHdf5 },
  { name: 'tns', title: 'FROSTT and Tensor Toolbox text', extensions: ['tns', 'tns.gz'], options: ['indexBase', 'absent'],
    recognises: isToolboxText, read: readTns },
  { name: 'csv', title: 'CSV and TSV tables', extensions: ['csv', 'tsv', 'tab', 'txt', 'csv.gz', 'tsv.gz'],
    options: [...TABLE, 'delimiter', 'encoding'], read: readCsv, describe: describeCsv },
  { name: 'image', title: 'images', extensions: IMAGE_EXTENSIONS, options: [],
    read: readImage, describe: async (path) => ({ shape: await imageShape(path) }) },
  FOLDER,
];

/** The endings of the files that `load` reads, without the first dot. */
export const READABLE_EXTENSIONS: readonly string[] = FORMATS.flatMap(({ extensions }) => extensions);

const HEAD_BYTES = 4096;

export async function formatOf(path: string, options: LoadOptions): Promise<Format> {
  if ((await stat(path)).isDirectory()) return FOLDER;
  const head = await withFileBytes(path, (bytes) => readUpTo(bytes, 0, HEAD_BYTES));
  if (head.length === 0) throw new PolyadError('the file is empty');
  const format =
    FORMATS.find(({ recognises }) => recognises?.(head)) ??
    FORMATS.find(({ extensions }) => extensions.some((ending) => path.toLowerCase().endsWith(`.${ending}`))) ??
    FORMATS.find(({ name }) => name === 'csv' && (options.modes ?? options.value) && !/\.(xls|ods)$/i.test(path));
  if (format) return format;
  throw new PolyadError(`its format is not known; Polyad reads ${FORMATS.map(({ title }) => title).join(', ')}`);
}
