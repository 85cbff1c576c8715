import type { Progress, Report } from '../../../engine';
import { decompose } from '../../../engine/api/decompose';
import { messageOf } from '../../../engine/support/errors';
import { andObjective } from '../../../views/charts/text';
import { passText } from '../../../views/pass-text';
import { type FitRequest, modelTag } from '../../shared/fit-request';
import { writeNewFile } from '../../shared/new-file';
import { resultFiles } from '../../shared/result-files';
import { type FileSubject, stemOf } from '../../shared/subjects';
import { Checkpoints } from '../checkpoints';
import { openTensor } from '../open';
import type { JobContext } from '../serve';

interface Input {
  data: FileSubject;
  request: FitRequest;
  /** The run's folder in the extension's storage, for its model, or for the best so far if it does not finish. */
  storage?: string;
  /** Takes the model, under a new name, if the storage cannot. */
  folder: string;
}

function describe({ phase, iteration, relativeError, errorIsEstimate, objective, reading }: Progress): string {
  if (reading) return passText(reading);
  if (phase === 'start') return 'starting';
  if (phase === 'error') return 'measuring the final error';
  return `sweep ${iteration}, error ${errorIsEstimate ? '≈' : ''}${relativeError.toPrecision(4)}${andObjective({ objective })}`;
}

export async function fit(
  { data, request, folder, storage }: Input,
  { signal, report }: JobContext,
): Promise<{ path: string; isInStorage: boolean; report: Report }> {
  const tensor = await openTensor(data, signal);
  const checkpoints = storage ? new Checkpoints(storage) : undefined;
  const onProgress = (progress: Progress) => {
    checkpoints?.saveIfDue();
    const fraction = progress.iteration / progress.iterations;
    report({ message: describe(progress), fraction, hasResult: checkpoints?.hasModel });
  };
  const model = await decompose(request.kind, tensor, { ...request.options, signal, onProgress }).catch(
    async (error) => {
      await checkpoints?.save();
      throw error;
    },
  );
  await checkpoints?.settled();
  if (storage) {
    const path = resultFiles(storage).finished;
    try {
      await model.save(path);
      return { path, isInStorage: true, report: model.report };
    } catch (error) {
      console.error(messageOf(error));
    }
  }
  const stem = `${stemOf(data)}-${modelTag(model.report)}`;
  const path = await writeNewFile(folder, stem, '.npz', (file) => model.save(file));
  return { path, isInStorage: false, report: model.report };
}
