// The option `missingValue`, and the numbers that look as if they needed it.
import { tally } from '../../support/tally';
import { counted } from '../../support/text';
import { DenseTensor } from '../../tensor/dense';
import { SparseTensor } from '../../tensor/sparse/tensor';
import type { Tensor } from '../../tensor/tensor';
import { type TableOptions, theOption } from '../options';
import type { ReadTask } from '../task';
import { decode, short } from './coding';
import { shortestFloat32 } from './labels';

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

export function tellMarked({ options, applied, warnings, marked: count = 0 }: ReadTask): void {
  if (options.missingValue === undefined) return;
  const marks = [options.missingValue].flat().join(' or ');
  if (count > 0) applied.push(`${counted(count, 'entry', 'entries')} of ${marks} taken as missing`);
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
  const result =
    tensor instanceof SparseTensor
      ? markSparse(tensor, numbers)
      : await decode(tensor as DenseTensor, { missing: numbers }, task.pacer);
  task.marked = result.marked + (task.markedEarly ?? 0);
  return result.tensor;
}

const PROBES = 4093;
const isUsualMark = (value: number) =>
  /^-999+(\.9+)?$|^-3276[78]$/.test(String(value)) || (Math.abs(value) >= 1e19 && Number.isFinite(value));

/** Programs write −9999 or 1e20 for a gap and leave no word of it. Such a value repeats, far from all the others. */
export function undeclaredMarkWarnings(tensor: Tensor): string[] {
  if (!(tensor instanceof DenseTensor)) return [];
  const { data } = tensor as DenseTensor;
  const count = Math.min(PROBES, data.length);
  const probes = Array.from({ length: count }, (_, i) => data[Math.floor((i * data.length) / count)]);
  const counts = [...tally(probes.filter(Number.isFinite))].sort(([a], [b]) => Math.abs(b) - Math.abs(a));
  const [[largest, repeats] = [0, 0], [next] = [Infinity]] = counts;
  const value = data instanceof Float32Array ? shortestFloat32(largest) : largest;
  if (repeats < 2 || !isUsualMark(value) || Math.abs(largest) < 3 * Math.abs(next)) return [];
  return [
    `several entries are ${short(value)}, far from the rest; if that stands for no value, give it to ${theOption('missingValue')}`,
  ];
}
