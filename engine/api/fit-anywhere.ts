// A fit, made here or spread over the workers of a queue.
import { DiskTensor } from '../io/chunked/tensor';
import type { ModelRecord } from '../model/parameters';
import type { ModelKind } from '../model/structure';
import { fit } from '../solve/fit';
import { checkFitOptions, type FitOptions } from '../solve/options';
import { SharedSource } from '../solve/shared-source';
import { OptionError } from '../support/errors';
import { DataChanged } from '../tensor/stream';
import { Tensor } from '../tensor/tensor';
import { QueueClient } from '../queue/client';
import { SpreadPasses } from '../queue/spread-passes';
import { startFor } from './prepared';
import { checkQueueOptions } from './queue-options';

function withStartAligned(kind: ModelKind, tensor: Tensor, options: FitOptions): FitOptions {
  if (typeof options?.init !== 'object' || !(tensor instanceof Tensor)) return options;
  checkFitOptions(kind, options);
  return { ...options, init: startFor(tensor, options.init, options.fixedModes) };
}

export async function fitAnywhere(kind: ModelKind, tensor: Tensor, asked: FitOptions): Promise<ModelRecord> {
  checkQueueOptions(kind, asked ?? {});
  const options = withStartAligned(kind, tensor, asked);
  if (options?.queue === undefined) return fit(kind, tensor, options);
  checkFitOptions(kind, options);
  if (!(tensor instanceof DiskTensor) || !tensor.loadedFrom)
    throw new OptionError(
      'queue',
      'needs a tensor that stays on disk, since workers read it themselves; load it with onDisk',
    );
  const client = await QueueClient.connect(options.queue, options.wait);
  try {
    const passes = new SpreadPasses(client, tensor, options.dataRoot);
    const record = await fit(kind, tensor, options, new SharedSource(passes.delegateFor)).catch(async (error) => {
      if (error instanceof DataChanged) await passes.forget();
      throw error;
    });
    await passes.forget();
    return record;
  } finally {
    await client.close();
  }
}
