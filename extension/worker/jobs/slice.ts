import { readSlices, type SliceReading, type SliceRequest } from '../../../views/charts/slice-reading';
import { type ModelsAndData, openWithData } from '../data';

/** The same slice of each model and of its own data. */
export async function slice(input: ModelsAndData & SliceRequest): Promise<SliceReading> {
  const { models, data } = await openWithData(input);
  const pairs = data.map((own, at) => ({ model: models[at], data: own }));
  return readSlices(pairs, input);
}
