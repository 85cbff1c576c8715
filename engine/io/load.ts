import { basename, resolve } from 'node:path';
import { OptionError, PolyadError } from '../support/errors';
import { checkOptions } from '../support/options';
import { Pacer } from '../support/pacer';
import type { DenseTensor } from '../tensor/dense';
import { masking } from '../tensor/mask';
import type { Reading } from '../tensor/reading';
import type { SparseTensor } from '../tensor/sparse/tensor';
import type { Tensor } from '../tensor/tensor';
import { tellMarked, undeclaredMarkWarnings } from './arrays/missing-values';
import { namingFile } from './files';
import { withData } from './formats';
import { LOAD_OPTION_CHECKS, type LoadOptions, theOption } from './options';
import { newTask, type ReadTask } from './task';

function read(path: string, task: ReadTask): Promise<Tensor> {
  return namingFile('read', path, () =>
    withData(path, task.options, (data) => {
      task.format = data.name;
      return data.read(task);
    }),
  );
}

/** The mask's file has an option of its own for its variable, and errors must name that one. */
async function readMask(path: string, variable: string | undefined, whole: ReadTask): Promise<Tensor> {
  const task = newTask(whole.pacer, { variable, onDisk: false }, whole.root);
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
  for (const steps = masking(whole as DenseTensor | SparseTensor, mask); ; await pacer.pause()) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

/** Equal readings give equal records: no path, no order of options, and nothing that depends on the machine. */
function recordOf(path: string, options: LoadOptions, task: ReadTask, warnings: string[]): Reading {
  const { mask, missingValue } = options;
  const given = {
    ...options,
    ...task.chosen,
    mask: typeof mask === 'string' ? basename(mask) : mask && 'a tensor',
    missingValue: missingValue === undefined ? undefined : [missingValue].flat().map(String),
    signal: undefined,
    onDisk: undefined,
  };
  const entries = Object.entries(given).filter(([, value]) => value !== undefined && value !== false);
  return {
    file: basename(resolve(path)),
    format: task.format!,
    options: structuredClone(Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)))) as Reading['options'],
    applied: [...new Set(task.applied)],
    warnings: [...warnings],
  };
}

/** `load`, for a reader that must not follow the data's links to files outside `root`. */
export async function loadWithin(root: string | undefined, path: string, options: LoadOptions): Promise<Tensor> {
  checkOptions('load', options, LOAD_OPTION_CHECKS);
  const { signal, mask, maskVariable, ...reading } = options;
  const changing = (['mask', 'missingValue'] as const).find((option) => options[option] !== undefined);
  if (changing && options.onDisk) throw new OptionError(changing, 'cannot be applied to a tensor that stays on disk');
  if (maskVariable && typeof mask !== 'string') throw new OptionError('maskVariable', "needs a mask's file");
  const started = performance.now();
  const task = newTask(new Pacer(signal), changing ? { ...reading, onDisk: false } : reading, root);
  const marks = typeof mask === 'string' ? await readMask(mask, maskVariable, task) : mask;
  const whole = await read(path, task);
  const tensor = marks ? await masked(whole, marks, task.pacer) : whole;
  tellMarked(task);
  tensor.warnings.unshift(...new Set(task.warnings), ...undeclaredMarkWarnings(tensor));
  tensor.reading = recordOf(path, options, task, tensor.warnings);
  await task.pacer.pause();
  tensor.loadSeconds = (performance.now() - started) / 1000;
  return tensor;
}

/** Reads a tensor from a file or a folder. Its `reading` says how, and its `warnings` what was assumed or left out. */
export function load(path: string, options: LoadOptions = {}): Promise<Tensor> {
  return loadWithin(undefined, path, options);
}
