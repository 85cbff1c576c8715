import { stat } from 'node:fs/promises';
import { PolyadError } from '../support/errors';
import { abortSignal, checkOptions, trueOrFalse } from '../support/options';
import { Pacer } from '../support/pacer';
import type { Tensor } from '../tensor/tensor';
import { readUpTo, withFileBytes } from './bytes';
import { namingFile } from './files';
import { readImageFolder } from './image-folder';
import { NPY_MAGIC } from './npy-header';
import { openNpy } from './npy-on-disk';

export interface LoadOptions {
  /** Cancels the reading, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Whether a .npy file stays on disk. By default it does from 2 GiB, or from a quarter of the memory. */
  onDisk?: boolean;
}

interface Format {
  title: string;
  /** `head` is the file's first bytes, or undefined for a folder. */
  recognises(head: Buffer | undefined, path: string): boolean;
  read(path: string, pacer: Pacer, options: LoadOptions): Promise<Tensor>;
}

const FORMATS: Format[] = [
  {
    title: '.npy files',
    recognises: (head, path) => head !== undefined && (head.subarray(0, 6).equals(NPY_MAGIC) || /\.npy$/i.test(path)),
    read: (path, pacer, { onDisk }) => openNpy(path, pacer, onDisk),
  },
  { title: 'folders of images', recognises: (head) => head === undefined, read: readImageFolder },
];

const HEAD_BYTES = 512;

async function formatOf(path: string): Promise<Format> {
  const entry = await stat(path);
  if (!entry.isDirectory() && !entry.isFile()) throw new PolyadError('it is neither a regular file nor a folder');
  const head = entry.isDirectory() ? undefined : await withFileBytes(path, (bytes) => readUpTo(bytes, 0, HEAD_BYTES));
  if (head?.length === 0) throw new PolyadError('the file is empty');
  const format = FORMATS.find((candidate) => candidate.recognises(head, path));
  if (format) return format;
  throw new PolyadError(`its format is not known; Polyad reads ${FORMATS.map(({ title }) => title).join(' and ')}`);
}

/** Reads a tensor from a file or a folder. */
export async function load(path: string, options: LoadOptions = {}): Promise<Tensor> {
  checkOptions('load', options, { signal: abortSignal, onDisk: trueOrFalse });
  const started = performance.now();
  const pacer = new Pacer(options.signal);
  const tensor = await namingFile('read', path, async () => (await formatOf(path)).read(path, pacer, options));
  tensor.loadSeconds = (performance.now() - started) / 1000;
  return tensor;
}
