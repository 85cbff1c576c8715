// A fit, made here or spread over the workers of a queue.
import { readyKernels } from '../backend/select';
import { DiskTensor } from '../io/chunked/tensor';
import { weighingOf } from '../io/weights';
import type { ModelRecord } from '../model/parameters';
import type { ModelKind } from '../model/structure';
import { QueueClient } from '../queue/client';
import { SpreadPasses } from '../queue/spread-passes';
import { fit } from '../solve/fit';
import { checkFitOptions, type FitOptions } from '../solve/options';
import { requestOf } from '../solve/plan/request';
import { SharedSource } from '../solve/shared-source';
import { OptionError } from '../support/errors';
import { Pacer } from '../support/pacer';
import { changesUnits, stepText } from '../tensor/prepare/text';
import { DataChanged } from '../tensor/stream';
import { Tensor } from '../tensor/tensor';
import type { Weighing } from '../tensor/weighing';
import type { Model } from './models';
import { startFor } from './prepared';
import { checkQueueOptions } from './queue-options';

function withStartAligned(kind: ModelKind, tensor: Tensor, options: FitOptions): FitOptions {
  if (typeof options?.init !== 'object' || !(tensor instanceof Tensor)) return options;
  checkFitOptions(kind, options);
  return { ...options, init: startFor(tensor, options.init, options.fixedModes) };
}

function preparationWarnings({ applied = [], preparation }: Tensor, { init, fixedModes }: FitOptions): string[] {
  const warnings = applied.flatMap(({ warning }) => warning ?? []);
  const missed = (init as Partial<Model> | undefined)?.report?.preparation?.filter(changesUnits) ?? [];
  if (fixedModes?.length && missed.length > 0 && !preparation.some(changesUnits))
    warnings.push(
      `the fixed modes come from data that was ${missed.map(stepText).join(', ')}, and this data was not prepared so; project would repeat those steps`,
    );
  return warnings;
}

async function weighingFor(kind: ModelKind, tensor: Tensor, options: FitOptions): Promise<Weighing | undefined> {
  if ((options?.weights ?? options?.weightsVariable) === undefined) return undefined;
  // Other mistakes are found before the weights are read.
  requestOf(kind, tensor, options);
  return weighingOf({ kernels: readyKernels(), pacer: new Pacer(options.signal) }, tensor, options);
}

export async function fitAnywhere(kind: ModelKind, tensor: Tensor, options: FitOptions): Promise<ModelRecord> {
  checkQueueOptions(kind, options ?? {});
  const weighing = await weighingFor(kind, tensor, options);
  const aligned = withStartAligned(kind, tensor, options);
  const record = await fitHereOrSpread(kind, tensor, weighing ? { ...aligned, weighing } : aligned);
  const warnings = [...preparationWarnings(tensor, options), ...(weighing?.warnings ?? []), ...record.report.warnings];
  return { ...record, report: { ...record.report, warnings } };
}

async function fitHereOrSpread(kind: ModelKind, tensor: Tensor, options: FitOptions): Promise<ModelRecord> {
  const fitWith = (shared: SharedSource) =>
    fit(kind, options?.weighing?.data ?? tensor, options, shared, { takesFingerprint: true });
  if (options?.queue === undefined) return fitWith(new SharedSource());
  checkFitOptions(kind, options);
  if (!(tensor instanceof DiskTensor) || !tensor.loadedFrom)
    throw new OptionError(
      'queue',
      'needs a tensor that stays on disk, since workers read it themselves; load it with onDisk',
    );
  const weightsOnDisk = options.weighing?.parts!.find(({ onDisk }) => onDisk);
  if (weightsOnDisk && typeof options.weights !== 'string')
    throw new OptionError('weights', 'must be a path with a queue: workers read the files themselves');
  const client = await QueueClient.connect(options.queue, options.wait);
  try {
    const passes = new SpreadPasses(client, tensor, options, weightsOnDisk);
    const record = await fitWith(new SharedSource(passes.delegateFor)).catch(async (error) => {
      if (error instanceof DataChanged) await passes.forget();
      throw error;
    });
    await passes.forget();
    return record;
  } finally {
    await client.close();
  }
}
