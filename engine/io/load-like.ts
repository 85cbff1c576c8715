// Reads a file as another was read.
import { stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { PolyadError } from '../support/errors';
import { Pacer } from '../support/pacer';
import type { Reading } from '../tensor/reading';
import type { Tensor } from '../tensor/tensor';
import { isAddress } from './bytes/address';
import { withData } from './formats';
import { load } from './load';
import { LOAD_OPTION_CHECKS, type LoadOptions, theOption } from './options';
import { PREPARING_OPTIONS } from './preparing';
import { newTask } from './task';

/** Those that a reading records, but for its mask. */
export function readerOptionsOf(reading?: Reading): LoadOptions {
  const isForReader = (name: string) =>
    Object.hasOwn(LOAD_OPTION_CHECKS, name) && !(name in PREPARING_OPTIONS) && !name.startsWith('mask');
  return Object.fromEntries(Object.entries(reading?.options ?? {}).filter(([name]) => isForReader(name)));
}

/** A reading keeps only the name of its mask's file. It is looked for beside the data, and then in these folders. */
export async function findMask(
  reading: Reading | undefined,
  data: string,
  folders: readonly string[],
): Promise<string | undefined> {
  const name = reading?.options.mask;
  if (typeof name !== 'string') return undefined;
  for (const folder of isAddress(data) ? folders : [dirname(resolve(data)), ...folders]) {
    const path = join(folder, basename(name));
    if (await stat(path).then(Boolean, () => false)) return path;
  }
  return undefined;
}

/** Undefined in place of the error for data that cannot be read, or does not suit. */
export function unlessRefused(error: unknown): undefined {
  if (!(error instanceof PolyadError)) throw error;
}

/** The given options win. A file with other columns or variables than those recorded is read by the given ones alone. */
export async function loadLike(reading: Reading | undefined, path: string, options: LoadOptions): Promise<Tensor> {
  const given: LoadOptions = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const recorded = Object.entries(readerOptionsOf(reading)).filter(([name]) => !(name in given));
  if (recorded.length === 0) return load(path, given);
  const task = newTask(new Pacer(given.signal), { ...Object.fromEntries(recorded), ...given });
  // `load` has the words for a file that cannot be opened.
  const ofFormat: string[] = await withData(path, task, async (data) => data.options).catch(() => []);
  const kept = recorded.filter(([name]) => ofFormat.includes(name) || name === 'missingValue');
  if (kept.length === 0) return load(path, given);
  return load(path, { ...Object.fromEntries(kept), ...given }).catch(async (error) => {
    if (!(error instanceof PolyadError) || ofFormat.length === 0) throw error;
    const names = kept.map(([name]) => theOption(name as keyof LoadOptions)).join(', ');
    const tensor = await load(path, given).catch(unlessRefused);
    if (!tensor) throw new PolyadError(`${error.message}; it was read as the model's data was, with ${names}`);
    tensor.warnings.push(`it could not be read as the model's data was, so it was read without ${names}`);
    return tensor;
  });
}
