import type { Model, Tensor } from '../../../engine';
import { preparedFor } from '../../../engine/api/prepared';
import { PolyadError } from '../../../engine/support/errors';
import { formatShape } from '../../../engine/support/text';
import { chooseSlice, type Grid, isReadThinly, readSlice, type Slice, sliceCaption } from '../../../views/charts';
import type { SlicePart } from '../../shared/inspection';
import { isLive, nameOf, type Subject, withPreparation } from '../../shared/subjects';
import { liveDataOf, openAligned, openTensor } from '../open';

/** Entries that must be computed or fetched are read more thinly than those in memory. */
const MOST_PER_SIDE = { inMemory: 256, elsewhere: 96 };

interface Input {
  data?: Subject;
  models: Subject[];
  /** By default, one that shows something. */
  slice?: Slice;
}

const preparedData = new WeakMap<Tensor, { model: Model; data: Tensor }>();

async function preparedOnce(model: Model, raw: Tensor): Promise<Tensor> {
  if (preparedData.get(raw)?.model !== model) preparedData.set(raw, { model, data: await preparedFor(model, raw) });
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

/** The same slice of the data and of each model. */
export async function slice(input: Input): Promise<SlicePart> {
  const models = await openAligned(input.models);
  const data = await dataFor(input, models[0]);
  const chosen = input.slice ?? chooseSlice(data ?? models[0]);
  const side = MOST_PER_SIDE[data && isReadThinly(data) ? 'elsewhere' : 'inMemory'];
  // A webview's messages are JSON, except for typed arrays, which so keep their NaN.
  const read = (source: Tensor | Model): Grid => {
    const grid = readSlice(source, chosen, side, data);
    return { ...grid, values: Float64Array.from(grid.values) };
  };
  const labelled = models[0] ?? data;
  const grids = { data: data && read(data), models: models.map(read) };
  return {
    ...grids,
    slice: chosen,
    labels: chosen.map((index, mode) => (index === null ? null : String(labelled.labels[mode]?.[index] ?? ''))),
    caption: sliceCaption(labelled, chosen, grids.data ?? grids.models[0]),
  };
}
