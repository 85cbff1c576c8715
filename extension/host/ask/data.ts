// Reading data into a worker, after asking whatever that takes.
import { CancellationError } from 'vscode';
import { messageOf } from '../../../engine/support/errors';
import { type FileSubject, nameOf, withPreparation } from '../../shared/subjects';
import type { DataShape } from '../../worker/jobs/summarise';
import { reportFailure } from '../failure';
import type { Polyad } from '../polyad';
import type { Child } from '../process/child';
import { choose } from './prompts';
import { askReadOptions } from './read-options';
import { askReading } from './reading';

export interface ReadData extends DataShape {
  data: FileSubject;
}

/** Steps that were chosen for a file can stop suiting it, when it changes or is read another way. */
async function mayDropPreparation(worker: Child, data: FileSubject, error: unknown): Promise<boolean> {
  if (error instanceof CancellationError || !(await worker.call('shapeOf', withPreparation(data)).catch(() => false)))
    return false;
  const question = { title: nameOf(data), placeholder: `Its preparation fails: ${messageOf(error)}` };
  return choose(question, [{ label: 'Go on without the preparation', value: true }]);
}

/**
 * Asks for columns or a variable unless the file comes with its options. When the reader's refusal names an option,
 * such as the order of dates, the user can set that and try again. What is read `isForModel` neither
 * takes the preparation that is kept for the file, nor replaces it.
 */
export async function readData(
  polyad: Polyad,
  worker: Child,
  file: FileSubject,
  { isForModel = false } = {},
): Promise<ReadData> {
  let data: FileSubject = { path: file.path, options: file.options ?? polyad.origins.readingOf(file.path) };
  if (isForModel && !file.options) data = withPreparation(data);
  for (let isDecided = Boolean(file.options); ;) {
    try {
      if (!isDecided) data = await askReading(worker, data);
      isDecided = true;
      const read = await polyad.runs.track(`Reading ${nameOf(data)}`, data, (call) =>
        worker.call('shapeOf', data, call),
      );
      for (const warning of read.warnings) polyad.log.warn(`${nameOf(data)}: ${warning}`);
      if (!isForModel) await polyad.origins.rememberReading(data);
      return { ...read, data: { ...data, stamp: read.stamp } };
    } catch (error) {
      if (data.options?.preparation && (await mayDropPreparation(worker, data, error))) {
        data = withPreparation(data);
        continue;
      }
      if (!messageOf(error).includes('option "')) throw error;
      reportFailure(polyad.log, error);
      data = await askReadOptions(worker, data);
    }
  }
}
