// How weights travel with a pass. Those in memory are part of it, and those on disk are opened by each worker.
import type { Step } from '../io/chunked/recipe';
import type { DiskTensor } from '../io/chunked/tensor';
import { digestOf } from '../io/stored/fingerprint';
import type { Pass } from '../solve/passes/pass';
import { PolyadError } from '../support/errors';
import { floatTypeFor } from '../tensor/dtype';
import { fingerprintingSample } from '../tensor/prepare/fingerprint';
import { paced } from '../tensor/prepare/steps';
import type { Context } from '../tensor/source';
import type { Tensor } from '../tensor/tensor';

/** `weighing` holds the steps that weights add to the data as it was loaded: gaps for their zeros, and scales. */
export type SentPass = Pass & { weighing?: Step[] };

const isMask = (step: Step) => step.kind === 'mask';

function withWeightsFrom<Own extends Pass>(pass: Own, tensor: Tensor | undefined): Own {
  if (!('query' in pass) || !pass.query.weights) return pass;
  return { ...pass, query: { ...pass.query, weights: { ...pass.query.weights, tensor } } };
}

/** For a pass over `read`, which is `loaded` or was made from it. No path travels in it. */
export function sentPass(pass: Pass, loaded: DiskTensor, read: DiskTensor): SentPass {
  const steps = read.recipe.steps.slice(loaded.recipe.steps.length);
  const weighing = steps.map((step) => (isMask(step) ? ({ kind: 'mask' } as Step) : step));
  return { ...withWeightsFrom(pass, undefined), ...(steps.length > 0 && { weighing }) };
}

export const receivedPass = (pass: SentPass, weights?: Tensor): Pass => withWeightsFrom(pass, weights);

export function tensorReadBy({ weighing = [] }: SentPass, loaded: DiskTensor, weights?: Tensor): DiskTensor {
  return weighing.reduce((tensor, step) => {
    if (isMask(step) && weights) return tensor.onDisk.withoutZerosOf(weights) as DiskTensor;
    if (step.kind === 'along' || (step.kind === 'change' && step.change.kind === 'zeros'))
      return tensor.after(step, floatTypeFor(tensor.dtype));
    throw new PolyadError('the pass changes the data in a way that weights do not');
  }, loaded);
}

/** It tells a worker's copy of weights on disk from another file, without a pass over it. */
export async function sampleDigestOf(context: Context, weights: Tensor): Promise<string> {
  return digestOf(await paced(fingerprintingSample(context, weights), context.pacer));
}
