// A model does not keep its data. In a session, this does, for as long as the model lives.
import type { Model, Tensor } from '../engine';

/** By its history, which a model shares with the copies that rename its parts. */
const dataByModel = new WeakMap<object, Tensor>();

export function rememberData(model: Model, data: Tensor): Model {
  dataByModel.set(model.history, data);
  return model;
}

export function fittedData(model: unknown): Tensor | undefined {
  return dataByModel.get((model as Model | undefined)?.history as object);
}
