import { isModelFile } from '../../../engine/io/describe';
import { MODEL_TITLES } from '../../../engine/model/structure';
import { formatShape } from '../../../engine/support/text';
import { errorText } from '../../../views/model';
import { openModel } from '../open';

export async function describe(_path: string): Promise<undefined> {
  return undefined;
}

export interface ModelListing {
  path: string;
  summary: string;
  shape?: string;
}

async function listingOf(path: string): Promise<ModelListing> {
  const model = await openModel({ path }).catch(() => undefined);
  if (!model) return { path, summary: 'unreadable' };
  const summary = `${MODEL_TITLES[model.kind]}, error ${errorText(model.report)}`;
  return { path, summary, shape: formatShape(model.shape) };
}

/** Those of the files that are models. */
export async function listModels(paths: string[]): Promise<ModelListing[]> {
  const listings = [];
  for (const path of paths) if (await isModelFile(path).catch(() => false)) listings.push(await listingOf(path));
  return listings;
}
