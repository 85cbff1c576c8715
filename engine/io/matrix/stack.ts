import { PolyadError } from '../../support/errors';
import { listChoices } from '../../support/text';
import type { Tensor } from '../../tensor/tensor';
import { stack } from '../arrays/stack';
import type { Parts } from '../parts';
import type { Block } from './block';
import { matricesOf } from './edges';

/** One matrix for each part. A part without numbers, such as a page of notes, is passed over. */
export async function stackMatrices(
  parts: Parts,
  modeName: string,
  read: (at: number) => Promise<Block | undefined>,
): Promise<Tensor> {
  const { task } = parts;
  const found: { at: number; block: Block }[] = [];
  const skipped = [];
  for (const [at, name] of parts.names.entries()) {
    const block = await read(at);
    if (block) found.push({ at, block });
    else skipped.push(name);
    await task.pacer.pause();
  }
  if (found.length === 0)
    throw new PolyadError(`no block of numbers was found in ${listChoices(skipped)}; ${parts.choosing}`);
  if (skipped.length > 0) task.warnings.push(`skipped what holds no block of numbers: ${listChoices(skipped)}`);
  const matrices = matricesOf(
    found.map(({ block }) => block),
    task,
    (index, work) => () => parts.within(found[index].at, work),
  );
  const names = found.map(({ at }) => parts.names[at]);
  return stack({ modeName, names, read: (index) => matrices[index](), choosing: parts.choosing }, task.pacer);
}
