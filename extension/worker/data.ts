// The data that goes with a model, as that model saw it.
import type { Model, Tensor } from '../../engine';
import { preparedFor } from '../../engine/api/prepared';
import { PolyadError } from '../../engine/support/errors';
import { formatShape } from '../../engine/support/text';
import { isLive, nameOf, type Subject, withPreparation } from '../shared/subjects';
import { liveDataOf, openAligned, openModel, openTensor } from './open';

export interface ModelsAndData {
  models: Subject[];
  /** Of the first model, or else the tensor that is shown alone. */
  data?: Subject;
  /** Of the second model. */
  rivalData?: Subject;
}

const preparedData = new WeakMap<Tensor, WeakMap<Model, Tensor>>();

async function preparedOnce(model: Model, raw: Tensor): Promise<Tensor> {
  const known = preparedData.get(raw) ?? preparedData.set(raw, new WeakMap()).get(raw)!;
  return known.get(model) ?? known.set(model, await preparedFor(model, raw)).get(model)!;
}

/** The data of the first model, if there is one, which must have that model's shape. */
export async function dataFor(input: ModelsAndData, model?: Model): Promise<Tensor | undefined> {
  if (!input.data) return liveDataOf(input.models[0]);
  // A model repeats its own preparation, whatever is set for the file.
  const asRead = isLive(input.data) || !model ? input.data : withPreparation(input.data);
  const data = await (model ? preparedOnce(model, await openTensor(asRead)) : openTensor(asRead));
  if (!model || formatShape(data.shape) === formatShape(model.shape)) return data;
  throw new PolyadError(
    `${nameOf(input.data)} has shape ${formatShape(data.shape)}, but the model has ${formatShape(model.shape)}`,
  );
}

/**
 * The models in the first one's order of modes and labels, and each one's own data in that order too. Models of the
 * same data, prepared alike, get the same tensor. Without models, `data` holds the one tensor.
 */
export async function openWithData(input: ModelsAndData): Promise<{ models: Model[]; data: (Tensor | undefined)[] }> {
  const models = await openAligned(input.models);
  const first = await dataFor(input, models[0]);
  if (models.length < 2) return { models, data: [first] };
  const second = await dataFor(
    { data: input.rivalData, models: input.models.slice(1) },
    await openModel(input.models[1]),
  );
  return { models, data: [first, second && (await preparedFor(models[1], second))] };
}
