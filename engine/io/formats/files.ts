// The table of formats that one file can have.
import { OptionError, PolyadError } from '../../support/errors';
import type { Tensor } from '../../tensor/tensor';
import { markMissing } from '../arrays/missing-values';
import { type Input, readUpTo } from '../bytes/source';
import { isZip } from '../bytes/zip';
import type { FileDescription } from '../description';
import { endingOf } from '../files';
import type { LoadOptions } from '../options';
import { namesColumns } from '../table/header';
import type { Reader, ReadTask } from '../task';
import { CSV } from './csv';
import { HDF5, isHdf5 } from './hdf5';
import { IMAGE_EXTENSIONS, PICTURE } from './image/picture';
import { isMat, MAT } from './matlab/level5';
import { isNetcdf3, NETCDF3 } from './netcdf3';
import { isNifti, NIFTI } from './nifti';
import { NPY_MAGIC, readNpyHeader } from './numpy/header';
import { openNpy } from './numpy/npy';
import { NPZ } from './numpy/npz';
import { isParquet, PARQUET } from './parquet';
import { TIFF } from './tiff';
import { isTiff } from './tiff/pages';
import { isToolboxText, readTns } from './tns';
import { isXlsx, XLSX } from './xlsx';

export interface Format<Source> extends Reader<Source> {
  name: FileDescription['format'];
  title: string;
  extensions: string[];
  /** Whether a file's first bytes prove the format. Content counts for more than the name. */
  recognises?(head: Buffer): boolean;
  /** The options that mean something for it, besides those that all formats take. */
  options: (keyof LoadOptions)[];
}

type Options = (keyof LoadOptions)[];

const TABLE: Options = ['modes', 'value', 'repeats', 'absent', 'decimal', 'dateOrder'];
export const ARRAYS: Options = ['variable', 'axes'];

export const TEXT_FORMAT: Format<Input> = {
  name: 'csv',
  title: 'tables and matrices as text',
  extensions: ['csv', 'tsv', 'tab', 'txt', 'dat', 'asc', 'prn', 'csv.gz', 'tsv.gz', 'txt.gz'],
  options: [...TABLE, 'delimiter', 'encoding', 'edges'],
  ...CSV,
};

// prettier-ignore
export const FILE_FORMATS: Format<Input>[] = [
  { name: 'npy', title: '.npy files', extensions: ['npy'], options: ['onDisk'],
    recognises: (head) => head.subarray(0, 6).equals(NPY_MAGIC),
    read: openNpy, describe: async (input) => ({ shape: (await readNpyHeader(input)).shape }) },
  { name: 'xlsx', title: 'Excel workbooks', extensions: ['xlsx', 'xlsm'], options: [...TABLE, 'sheet', 'edges'],
    recognises: isXlsx, ...XLSX },
  { name: 'npz', title: '.npz files', extensions: ['npz'], options: ARRAYS,
    recognises: (head) => isZip(head) && head.includes('.npy'), ...NPZ },
  { name: 'mat', title: 'MATLAB files', extensions: ['mat'], options: [...ARRAYS, 'applyExclusions'],
    recognises: isMat, ...MAT },
  { name: 'hdf5', title: 'HDF5 files', extensions: ['h5', 'hdf5', 'hdf', 'he5', 'nwb'],
    options: [...ARRAYS, 'applyExclusions', 'onDisk'], recognises: isHdf5, ...HDF5 },
  { name: 'netcdf', title: 'NetCDF files', extensions: ['nc', 'nc4', 'cdf'], options: [...ARRAYS, 'onDisk'],
    recognises: isNetcdf3, ...NETCDF3 },
  { name: 'parquet', title: 'Parquet tables', extensions: ['parquet', 'pq'], options: TABLE,
    recognises: isParquet, ...PARQUET },
  { name: 'image', title: 'TIFF images', extensions: [], options: [], recognises: isTiff, ...TIFF },
  { name: 'nifti', title: 'NIfTI volumes', extensions: ['nii', 'nii.gz'], options: [], recognises: isNifti, ...NIFTI },
  { name: 'tns', title: 'FROSTT and Tensor Toolbox text', extensions: ['tns', 'tns.gz'], options: ['indexBase', 'absent'],
    recognises: isToolboxText, read: readTns },
  TEXT_FORMAT,
  { name: 'image', title: 'images', extensions: IMAGE_EXTENSIONS, options: [], ...PICTURE },
];

/** Files that people bring and Polyad does not read, by their first bytes, and what to do with them. */
const OTHER_FORMATS: [RegExp, string][] = [
  [/^0e031301/, 'it is an HDF4 file; convert it with h4toh5'],
  [/^d0cf11e0/, 'it is a file of Office 2003 or before, such as .xls; save it as .xlsx or CSV'],
  [/^47524942/, 'it is a GRIB file; convert it to NetCDF'],
  [/^(4152524f5731|46454131)/, 'it is an Arrow or Feather file; save it as Parquet'],
  [/^800[2-5]/, 'it is a Python pickle, which is never opened; save the array with np.save'],
];

const HEAD_BYTES = 4096;

export async function fileFormatOf(
  input: Input,
  options: LoadOptions,
  otherwise?: Format<Input>,
): Promise<Format<Input>> {
  const head = await readUpTo(input, 0, HEAD_BYTES);
  if (head.length === 0) throw new PolyadError('the file is empty');
  const recognised = FILE_FORMATS.find(({ recognises }) => recognises?.(head));
  if (recognised) return recognised;
  const other = OTHER_FORMATS.find(([start]) => start.test(head.toString('hex', 0, 8)));
  if (other && head.includes(0)) throw new PolyadError(other[1]);
  const isMeantAsText = (namesColumns(options) || options.edges) && !/\.(xls|ods)$/i.test(input.name);
  const format =
    FILE_FORMATS.find(({ extensions }) =>
      endingOf(
        input.name,
        extensions.map((ending) => `.${ending}`),
      ),
    ) ?? (isMeantAsText ? TEXT_FORMAT : otherwise);
  if (format) return format;
  throw new PolyadError(
    `its format is not known; Polyad reads ${FILE_FORMATS.map(({ title }) => title).join(', ')}, Zarr stores and folders`,
  );
}

export function checkOptionsApply(allowed: Options, title: string, path: string, options: LoadOptions): void {
  for (const [option, value] of Object.entries(options)) {
    if (
      value !== undefined &&
      value !== false &&
      option !== 'missingValue' &&
      option !== 'memory' &&
      !allowed.includes(option as keyof LoadOptions)
    )
      throw new OptionError(option, `does not apply to ${title}, such as ${path}`);
  }
}

export async function readAs<Source>(
  format: Format<Source>,
  source: Source,
  path: string,
  task: ReadTask,
): Promise<Tensor> {
  checkOptionsApply(format.options, format.title, path, task.options);
  const tensor = await format.read(source, task);
  task.warnings.push(...tensor.warnings.splice(0));
  return markMissing(tensor, task);
}
