// The data that goes with a model, as that model saw it.
import type { Model, Tensor } from '../../engine';
import { meet, type Meeting } from '../../engine/api/prepared';
import { PolyadError } from '../../engine/support/errors';
import { formatShape } from '../../engine/support/text';
import { isSameData } from '../../engine/tensor/prepare/fingerprint';
import { isLive, nameOf, type Subject, withPreparation } from '../shared/subjects';
import { liveDataOf, openAligned, openModel, openTensor } from './open';

export interface ModelsAndData {
  models: Subject[];
  /** Of the first model, or else the tensor that is shown alone. */
  data?: Subject;
  /** Of the second model. */
  rivalData?: Subject;
}

const meetings = new WeakMap<Tensor, WeakMap<Model, Meeting>>();

export async function meetOnce(model: Model, raw: Tensor, signal?: AbortSignal): Promise<Meeting> {
  const known = meetings.get(raw) ?? meetings.set(raw, new WeakMap()).get(raw)!;
  return known.get(model) ?? known.set(model, await meet(model, raw, { signal })).get(model)!;
}

/** Undefined unless both have a fingerprint. */
export function haveSameData({ record: a }: Model, { record: b }: Model): boolean | undefined {
  return a.fingerprint && b.fingerprint && isSameData(a.fingerprint, b.fingerprint);
}

/** A key for the preparation, without the steps that only name things. */
export function stepsOfValues({ report }: Model): string {
  return JSON.stringify(report.preparation?.filter(({ step }) => step !== 'withLabels') ?? []);
}

/** The data of the first model, if there is one, which must have that model's shape. */
export async function dataFor(input: ModelsAndData, model?: Model): Promise<Tensor | undefined> {
  if (!input.data) return liveDataOf(input.models[0]);
  // A model repeats its own preparation, whatever is set for the file.
  const asRead = isLive(input.data) || !model ? input.data : withPreparation(input.data);
  const raw = await openTensor(asRead);
  const data = model ? (await meetOnce(model, raw)).data : raw;
  if (!model || formatShape(data.shape) === formatShape(model.shape)) return data;
  throw new PolyadError(
    `${nameOf(input.data)} has shape ${formatShape(data.shape)}, but the model has ${formatShape(model.shape)}`,
  );
}

const holdsDataOf = async (model: Model, data: Tensor) => (await meetOnce(model, data)).relation === 'same';

/**
 * The models in the first one's order of modes and labels, and each one's own data in that order too. Models of the
 * same data, prepared alike, get the same tensor. Without models, `data` holds the one tensor.
 */
export async function openWithData(input: ModelsAndData): Promise<{ models: Model[]; data: (Tensor | undefined)[] }> {
  const models = await openAligned(input.models);
  const first = await dataFor(input, models[0]);
  if (models.length < 2) return { models, data: [first] };
  const rival = await openModel(input.models[1]);
  const own = await dataFor({ data: input.rivalData, models: input.models.slice(1) }, rival);
  const isOneFile = input.data && JSON.stringify(input.data) === JSON.stringify(input.rivalData);
  const isShared =
    (isOneFile && stepsOfValues(models[0]) === stepsOfValues(rival)) ||
    (first &&
      (await holdsDataOf(models[0], first)) &&
      haveSameData(models[0], rival) &&
      (!own || (await holdsDataOf(rival, own))));
  return { models, data: [first, isShared ? first : own && (await meet(models[1], own)).data] };
}
