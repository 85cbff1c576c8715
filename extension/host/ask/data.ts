// Reading data into a worker, after asking whatever that takes.
import type { Report } from '../../../engine';
import { formatShape } from '../../../engine/support/text';
import { type FileSubject, nameOf } from '../../shared/subjects';
import type { DataShape } from '../../worker/jobs/summarise';
import type { Origin } from '../origins';
import type { Polyad } from '../polyad';
import type { Child } from '../process/child';
import { askReading } from './reading';
import { askDataFile } from './subjects';

export async function readData(polyad: Polyad, worker: Child, data: FileSubject): Promise<DataShape> {
  const read = await polyad.runs.track(`Reading ${nameOf(data)}`, data, (call) => worker.call('shapeOf', data, call));
  for (const warning of read.warnings) polyad.log.warn(`${nameOf(data)}: ${warning}`);
  return read;
}

/** Asks for the data that a model was fitted to, checks its shape, and remembers it. */
export async function askDataOf(polyad: Polyad, worker: Child, model: FileSubject, report: Report): Promise<Origin> {
  const wanted = formatShape(report.shape);
  const question = { title: `The data of ${nameOf(model)}`, placeholder: `Which tensor of ${wanted} was it fitted to?` };
  const data = await askReading(polyad, worker, await askDataFile(polyad, question));
  const found = formatShape((await readData(polyad, worker, data)).shape);
  if (found !== wanted) throw new Error(`${nameOf(data)} has shape ${found}, but ${nameOf(model)} has ${wanted}`);
  await polyad.origins.remember(model.path, report, { data });
  return polyad.origins.of(model.path, report) ?? { data };
}

export async function originOf(polyad: Polyad, worker: Child, model: FileSubject, report: Report): Promise<Origin> {
  return polyad.origins.of(model.path, report) ?? askDataOf(polyad, worker, model, report);
}
