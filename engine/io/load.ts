import { OptionError, PolyadError } from '../support/errors';
import { checkOptions } from '../support/options';
import { Pacer } from '../support/pacer';
import type { DenseTensor } from '../tensor/dense';
import { masking } from '../tensor/mask';
import type { SparseTensor } from '../tensor/sparse/tensor';
import type { Tensor } from '../tensor/tensor';
import { namingFile } from './files';
import { formatOf } from './formats';
import { LOAD_OPTION_CHECKS, type LoadOptions, theOption } from './options';

function read(path: string, pacer: Pacer, options: LoadOptions): Promise<Tensor> {
  return namingFile('read', path, async () => {
    const format = await formatOf(path, options);
    for (const [option, value] of Object.entries(options)) {
      if (value !== undefined && value !== false && !format.options.includes(option as keyof LoadOptions))
        throw new OptionError(option, `does not apply to ${format.title}, such as ${path}`);
    }
    return format.read(path, pacer, options);
  });
}

/** The mask's file has an option of its own for its variable, and errors must name that one. */
function readMask(path: string, pacer: Pacer, variable: string | undefined): Promise<Tensor> {
  return read(path, pacer, { variable, onDisk: false }).catch((error) => {
    if (error instanceof OptionError) throw new OptionError('maskVariable', error.problem);
    if (error instanceof PolyadError)
      error.message = error.message.replace(theOption('variable'), theOption('maskVariable'));
    throw error;
  });
}

async function readMasked(path: string, pacer: Pacer, options: LoadOptions, mask: Tensor): Promise<Tensor> {
  const whole = await read(path, pacer, { ...options, onDisk: false });
  for (const steps = masking(whole as DenseTensor | SparseTensor, mask); ; await pacer.pause()) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

/** Reads a tensor from a file or a folder. */
export async function load(path: string, options: LoadOptions = {}): Promise<Tensor> {
  checkOptions('load', options, LOAD_OPTION_CHECKS);
  const { signal, mask, maskVariable, ...reading } = options;
  if (mask && options.onDisk) throw new OptionError('mask', 'cannot be applied to a tensor that stays on disk');
  if (maskVariable && typeof mask !== 'string') throw new OptionError('maskVariable', "needs a mask's file");
  const started = performance.now();
  const pacer = new Pacer(signal);
  const marks = typeof mask === 'string' ? await readMask(mask, pacer, maskVariable) : mask;
  const tensor = await (marks ? readMasked(path, pacer, reading, marks) : read(path, pacer, reading));
  await pacer.pause();
  tensor.loadSeconds = (performance.now() - started) / 1000;
  return tensor;
}
