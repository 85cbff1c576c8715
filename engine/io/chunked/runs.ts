import { product } from '../../linalg/matrix';
import type { StoredArray } from '../arrays/encoding';
import { type Input, requireWithin } from '../bytes/source';
import { stamped } from '../bytes/stamped';
import type { ReadTask } from '../task';
import { staysOnDisk } from './budget';
import { DiskTensor } from './tensor';

/** Undefined if the array is to be read into memory. With `recordBytes`, its slowest mode's indices lie that far apart. */
export function runsOnDisk(
  input: Input,
  array: StoredArray,
  task: ReadTask,
  recordBytes?: number,
): DiskTensor | undefined {
  const { shape, order, dtype, itemBytes, bigEndian, dataOffset } = array;
  if (!input.path || !staysOnDisk(task.options, shape, dtype)) return undefined;
  if (!recordBytes) requireWithin(input.size, dataOffset, product(shape) * itemBytes);
  const [file, encoding] = [stamped(input.path, input.version), { dtype, itemBytes, bigEndian }];
  const origin = { kind: 'runs', file, encoding, dataOffset, recordBytes } as const;
  return DiskTensor.of({ origin, shape: order === 'C' ? shape : shape.toReversed(), dtype }, task, order);
}
