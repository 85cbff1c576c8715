import { describeFile } from '../../../engine/io/describe';
import type { FileDescription } from '../../../engine/io/description';
import { namingFile } from '../../../engine/io/files';
import { withData } from '../../../engine/io/formats';
import { withoutPreparing } from '../../../engine/io/preparing';
import { isModelFile } from '../../../engine/io/stored/model-file';
import { newTask } from '../../../engine/io/task';
import { Pacer } from '../../../engine/support/pacer';
import { lossOf } from '../../../engine/api/losses';
import { formatShape } from '../../../engine/support/text';
import { capitalised, errorText } from '../../../views/charts/text';
import type { FileSubject } from '../../shared/subjects';
import { openModel } from '../open';

export function describe({ path, options }: FileSubject): Promise<FileDescription> {
  return describeFile(path, options && withoutPreparing(options));
}

/** The options of `load` that apply to this file. */
export async function readOptionNames({ path, options = {} }: FileSubject): Promise<string[]> {
  const task = newTask(new Pacer(), withoutPreparing(options));
  const own = await namingFile('read', path, () => withData(path, task, async (data) => data.options));
  return [...own, 'missingValue', 'mask', 'maskVariable'];
}

export interface ModelListing {
  path: string;
  summary: string;
  shape?: string;
}

async function listingOf(path: string): Promise<ModelListing> {
  const model = await openModel({ path }).catch(() => undefined);
  if (!model) return { path, summary: 'unreadable' };
  const { report } = model;
  const summary = report.loss
    ? `${capitalised(lossOf(report).title)} CP, objective ${report.objective?.toPrecision(4)}`
    : `${model.kind.toUpperCase()}, error ${errorText(report)}`;
  return { path, summary, shape: formatShape(model.shape) };
}

/** Those of the files that are models. */
export async function listModels(paths: string[]): Promise<ModelListing[]> {
  const listings = [];
  for (const path of paths) if (await isModelFile(path)) listings.push(await listingOf(path));
  return listings;
}
