// Reading data into a worker, after asking whatever that takes.
import { CancellationError } from 'vscode';
import type { PreparationStep, Report } from '../../../engine';
import { messageOf } from '../../../engine/support/errors';
import { formatShape } from '../../../engine/support/text';
import { type FileSubject, nameOf, withPreparation } from '../../shared/subjects';
import type { DataShape } from '../../worker/jobs/summarise';
import { reportFailure } from '../failure';
import type { Origin } from '../origins';
import type { Polyad } from '../polyad';
import type { Child } from '../process/child';
import { requestFromReport } from './option-fields';
import { choose } from './prompts';
import { askReadOptions } from './read-options';
import { askReading } from './reading';
import { askDataFile } from './subjects';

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
 * such as the order of dates, the user can set that and try again. `preparation` replaces the file's own.
 */
export async function readData(
  polyad: Polyad,
  worker: Child,
  file: FileSubject,
  preparation?: readonly PreparationStep[],
): Promise<ReadData> {
  let data: FileSubject = { path: file.path, options: file.options ?? polyad.origins.readingOf(file.path) };
  if (preparation) data = withPreparation(data, preparation);
  for (let isDecided = Boolean(file.options); ;) {
    try {
      if (!isDecided) data = await askReading(worker, data);
      isDecided = true;
      const read = await polyad.runs.track(`Reading ${nameOf(data)}`, data, (call) =>
        worker.call('shapeOf', data, call),
      );
      for (const warning of read.warnings) polyad.log.warn(`${nameOf(data)}: ${warning}`);
      await polyad.origins.rememberReading(data);
      return { ...read, data: { ...data, stamp: read.stamp } };
    } catch (error) {
      if (!preparation && data.options?.preparation && (await mayDropPreparation(worker, data, error))) {
        data = withPreparation(data);
        continue;
      }
      if (!messageOf(error).includes('option "')) throw error;
      reportFailure(polyad.log, error);
      data = await askReadOptions(worker, data);
    }
  }
}

/** Asks for the data that a model was fitted to, checks its shape, and remembers it. */
export async function askDataOf(polyad: Polyad, worker: Child, model: FileSubject, report: Report): Promise<Origin> {
  const wanted = formatShape(report.shape);
  const question = {
    title: `The data of ${nameOf(model)}`,
    placeholder: `Which tensor of ${wanted} was it fitted to?`,
  };
  const { data, shape } = await readData(polyad, worker, await askDataFile(polyad, question), report.preparation ?? []);
  const found = formatShape(shape);
  if (found !== wanted) throw new Error(`${nameOf(data)} has shape ${found}, but ${nameOf(model)} has ${wanted}`);
  await polyad.origins.remember(model.path, report, { data });
  return polyad.origins.of(model.path, report) ?? { data };
}

export async function originOf(
  polyad: Polyad,
  worker: Child,
  model: FileSubject,
  report: Report,
): Promise<Required<Origin>> {
  const { data, request } = polyad.origins.of(model.path, report) ?? (await askDataOf(polyad, worker, model, report));
  return { data: withPreparation(data, report.preparation), request: request ?? requestFromReport(report) };
}
