import type { Progress, Report } from '../../../engine';
import { bestSoFar, decompose } from '../../../engine/api/decompose';
import { unfinishedModel } from '../../../engine/api/tables';
import { passText } from '../../../views/pass-text';
import { type FitRequest, modelTag } from '../../shared/fit-request';
import { writeNewFile } from '../../shared/new-file';
import { type FileSubject, stemOf } from '../../shared/subjects';
import { openTensor } from '../open';
import type { JobContext } from '../serve';

interface Input {
  data: FileSubject;
  request: FitRequest;
  folder: string;
  /** Where the best model so far goes if the run is cancelled. */
  partial?: string;
}

function describe({ phase, iteration, relativeError, errorIsEstimate, reading }: Progress): string {
  if (reading) return passText(reading);
  if (phase === 'start') return 'starting';
  if (phase === 'error') return 'measuring the final error';
  return `sweep ${iteration}, error ${errorIsEstimate ? '≈' : ''}${relativeError.toPrecision(4)}`;
}

/** Fits a model and saves it under a new name in `folder`. */
export async function fit(
  { data, request, folder, partial }: Input,
  { signal, report }: JobContext,
): Promise<{ path: string; report: Report }> {
  const onProgress = (progress: Progress) =>
    report({ message: describe(progress), fraction: progress.iteration / progress.iterations });
  const tensor = await openTensor(data, signal);
  const model = await decompose(request.kind, tensor, { ...request.options, signal, onProgress }).catch(
    async (error) => {
      if (partial && signal.aborted && unfinishedModel()) await bestSoFar().save(partial);
      throw error;
    },
  );
  const stem = `${stemOf(data)}-${modelTag(model.report)}`;
  return { path: await writeNewFile(folder, stem, '.npz', (path) => model.save(path)), report: model.report };
}
