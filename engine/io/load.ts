import { basename, resolve } from 'node:path';
import { OptionError, PolyadError } from '../support/errors';
import { checkOptions } from '../support/options';
import { Pacer } from '../support/pacer';
import { DenseTensor } from '../tensor/dense';
import { floatTypeFor } from '../tensor/dtype';
import { masking, requireSameShape } from '../tensor/mask';
import { paced } from '../tensor/prepare/steps';
import type { Reading } from '../tensor/reading';
import type { SparseTensor } from '../tensor/sparse/tensor';
import type { Tensor } from '../tensor/tensor';
import { tellMarked } from './arrays/missing-values';
import { undeclaredMarksIn } from './arrays/usual-marks';
import { isAddress, shown } from './bytes/address';
import type { Bounds } from './bytes/store';
import { Budget } from './chunked/budget';
import { DiskTensor } from './chunked/tensor';
import { namingFile } from './files';
import { withData } from './formats';
import { LOAD_OPTION_CHECKS, type LoadOptions, theOption } from './options';
import { prepared, withoutPreparing } from './preparing';
import { newTask, type ReadTask } from './task';

function read(path: string, task: ReadTask): Promise<Tensor> {
  return namingFile('read', path, () =>
    withData(path, task, (data) => {
      task.format = data.name;
      return data.read(task);
    }),
  );
}

/** The mask's file has an option of its own for its variable, and errors must name that one. */
async function readMask(path: string, options: LoadOptions, whole: ReadTask): Promise<Tensor> {
  const task = newTask(whole.pacer, options, whole, shown(path));
  const reworded = (message: string) => message.replace(theOption('variable'), theOption('maskVariable'));
  const mask = await read(path, task).catch((error) => {
    if (error instanceof OptionError) throw new OptionError('maskVariable', error.problem);
    if (error instanceof PolyadError) error.message = reworded(error.message);
    throw error;
  });
  whole.warnings.push(...task.warnings.map((warning) => `in the mask: ${reworded(warning)}`));
  return mask;
}

async function masked(whole: Tensor, mask: Tensor, pacer: Pacer): Promise<Tensor> {
  if (whole instanceof DiskTensor) {
    requireSameShape(whole, mask);
    return whole.after({ kind: 'mask', mask: (mask as DiskTensor).recipe }, floatTypeFor(whole.dtype));
  }
  return paced(masking(whole as DenseTensor | SparseTensor, mask), pacer);
}

/** What a reading calls a file or a folder. */
export const recordedName = (path: string): string => basename(isAddress(path) ? shown(path) : resolve(path));

/** Equal readings give equal records: no path, no order of options, and nothing that depends on the machine. */
function recordOf(path: string, options: LoadOptions, task: ReadTask, warnings: string[]): Reading {
  const { mask, missingValue } = options;
  const given = {
    ...options,
    ...task.chosen,
    mask: typeof mask === 'string' ? basename(shown(mask)) : mask && 'a tensor',
    missingValue: missingValue === undefined ? undefined : [missingValue].flat().map(String),
    signal: undefined,
    onDisk: undefined,
    memory: undefined,
  };
  const entries = Object.entries(given).filter(([, value]) => value !== undefined && value !== false);
  const [units, ...others] = task.units;
  return {
    file: recordedName(path),
    format: task.format!,
    options: structuredClone(Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)))) as Reading['options'],
    ...(units && others.length === 0 && { units }),
    applied: [...new Set(task.applied)],
    warnings: [...warnings],
  };
}

/** Data stays on disk only with a mask that can stay there too. */
async function readMasked(path: string, options: LoadOptions, bounds: Bounds): Promise<[Tensor, ReadTask]> {
  const { signal, mask, maskVariable: variable, ...reading } = options;
  const task = newTask(new Pacer(signal), reading, bounds, shown(path));
  const whole = await read(path, task);
  if (mask === undefined) return [whole, task];
  const onDisk = whole instanceof DiskTensor;
  const marks = typeof mask === 'string' ? await readMask(mask, { variable, onDisk }, task).catch(ifNotOnDisk) : mask;
  if (marks && (!onDisk || marks instanceof DiskTensor)) return [await masked(whole, marks, task.pacer), task];
  if (!new Budget(options).isAsked) return readMasked(path, { ...options, onDisk: false }, bounds);
  throw new OptionError(
    'mask',
    'must be a file that can stay on disk too, such as a .npy file, for a tensor that stays on disk',
  );
}

function ifNotOnDisk(error: unknown): undefined {
  if (!(error instanceof OptionError && error.option === 'onDisk')) throw error;
}

/** `load`, for a reader that must keep within bounds. */
export async function loadWithin(bounds: Bounds, path: string, all: LoadOptions): Promise<Tensor> {
  checkOptions('load', all, LOAD_OPTION_CHECKS);
  const options = withoutPreparing(all);
  if (options.maskVariable && typeof options.mask !== 'string')
    throw new OptionError('maskVariable', "needs a mask's file");
  const started = performance.now();
  const [raw, task] = await readMasked(path, options, bounds);
  if (options.onDisk && !(raw instanceof DiskTensor))
    throw new OptionError(
      'onDisk',
      `needs one dense array, stored in a usual way, and ${shown(path)} gives none; convert it to .npy`,
    );
  tellMarked(task, raw);
  const marks = raw instanceof DenseTensor ? undeclaredMarksIn(raw.data) : [];
  raw.warnings.unshift(...new Set(task.warnings), ...marks);
  raw.reading = recordOf(path, options, task, raw.warnings);
  const tensor = await prepared(raw, all, task.pacer);
  if (tensor instanceof DiskTensor)
    tensor.loadedFrom = { path: isAddress(path) ? path : resolve(path), options: { ...all, signal: undefined } };
  await task.pacer.pause();
  tensor.loadSeconds = (performance.now() - started) / 1000;
  return tensor;
}

/**
 * Reads a tensor from a file, a folder, or the http(s) address of a Zarr store. An array keeps its shape, a table gets
 * a mode for each of `modes`, and a folder's files are stacked. Its `reading` says how it was read, and its `warnings`
 * what was assumed or left out.
 *
 * The tensor is dense or sparse as the data is. An array stays on disk from 2 GiB, or from a quarter of the memory.
 * `describeFile` lists what a file offers.
 *
 * @example
 * ```ts
 * (await load('notebooks/data/fashion.npz', { variable: 'test_images' })).shape; // → [800, 28, 28]
 * ```
 */
export function load(path: string, options: LoadOptions = {}): Promise<Tensor> {
  return loadWithin({}, path, options);
}
