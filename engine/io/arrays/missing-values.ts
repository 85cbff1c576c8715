// The option `missingValue`.
import { counted } from '../../support/text';
import type { DenseTensor } from '../../tensor/dense';
import { SparseTensor } from '../../tensor/sparse/tensor';
import type { Tensor } from '../../tensor/tensor';
import { decodedOnDisk } from '../chunked/decoding';
import { DiskTensor } from '../chunked/tensor';
import { type TableOptions, theOption } from '../options';
import type { ReadTask } from '../task';
import { decode } from './coding';

export interface MissingMarks {
  numbers: number[];
  /** In lower case. */
  texts: string[];
}

export function marksOf({ missingValue = [] }: TableOptions): MissingMarks {
  const texts = [missingValue].flat().map((mark) => String(mark).trim().toLowerCase());
  const numberIn = (text: string) => Number(text.replace(/^([+-]?)inf(inity)?$/, '$1Infinity') || NaN);
  return { numbers: texts.map(numberIn).filter((number) => !Number.isNaN(number)), texts };
}

export function tellMarked({ options, applied, warnings, marked: count = 0 }: ReadTask, { onDisk }: Tensor): void {
  if (options.missingValue === undefined) return;
  const marks = [options.missingValue].flat().join(' or ');
  if (onDisk) applied.push(`any entry of ${marks} is taken as missing`);
  else if (count > 0) applied.push(`${counted(count, 'entry', 'entries')} of ${marks} taken as missing`);
  else warnings.push(`no entry is ${marks}, which ${theOption('missingValue')} names`);
}

function markSparse(tensor: SparseTensor, numbers: number[]): { tensor: Tensor; marked: number } {
  const listed = tensor.values;
  const values = listed.map((value) => (numbers.includes(value) ? NaN : value));
  const unlisted = numbers.includes(0) && tensor.absent === 'zero' ? tensor.size - listed.length : 0;
  return {
    tensor: new SparseTensor({ indices: [...tensor.indices], values }, tensor, unlisted ? 'missing' : tensor.absent),
    marked: listed.reduce((count, value) => count + Number(numbers.includes(value)), unlisted),
  };
}

export async function markMissing(tensor: Tensor, task: ReadTask): Promise<Tensor> {
  if (task.options.missingValue === undefined || task.marked !== undefined) return tensor;
  const { numbers } = marksOf(task.options);
  if (tensor instanceof DiskTensor) return decodedOnDisk(tensor, { missing: numbers });
  const result =
    tensor instanceof SparseTensor
      ? markSparse(tensor, numbers)
      : await decode(tensor as DenseTensor, { missing: numbers }, task.pacer);
  task.marked = result.marked + (task.markedEarly ?? 0);
  return result.tensor;
}
