import type { Model, Tensor } from '../../../engine';
import { meet } from '../../../engine/api/prepared';
import { PolyadError } from '../../../engine/support/errors';
import { formatShape } from '../../../engine/support/text';
import { readSlices, type SliceReading, type SliceRequest } from '../../../views/charts/slice-reading';
import { isLive, nameOf, type Subject, withPreparation } from '../../shared/subjects';
import { liveDataOf, openAligned, openTensor } from '../open';

interface Input extends SliceRequest {
  data?: Subject;
  models: Subject[];
}

const preparedData = new WeakMap<Tensor, { model: Model; data: Tensor }>();

async function preparedOnce(model: Model, raw: Tensor): Promise<Tensor> {
  if (preparedData.get(raw)?.model !== model) preparedData.set(raw, { model, data: (await meet(model, raw)).data });
  return preparedData.get(raw)!.data;
}

/** The data of the first model, if there is one, which must have that model's shape. */
export async function dataFor(input: Input, model?: Model): Promise<Tensor | undefined> {
  if (!input.data) return liveDataOf(input.models[0]);
  // A model repeats its own preparation, whatever is set for the file.
  const asRead = isLive(input.data) || !model ? input.data : withPreparation(input.data);
  const data = await (model ? preparedOnce(model, await openTensor(asRead)) : openTensor(asRead));
  if (!model || formatShape(data.shape) === formatShape(model.shape)) return data;
  throw new PolyadError(
    `${nameOf(input.data)} has shape ${formatShape(data.shape)}, but the model has ${formatShape(model.shape)}`,
  );
}

/** The same slice of each model and of its own data. */
export async function slice(input: Input): Promise<SliceReading> {
  const models = await openAligned(input.models);
  const data = await dataFor(input, models[0]);
  return readSlices(models.length > 0 ? models.map((model) => ({ model, data })) : [{ data }], input);
}
