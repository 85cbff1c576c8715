// A model does not keep its data. In a session, this does, for as long as the model lives.
import type { Model, Tensor } from '../engine';

const dataByModel = new WeakMap<object, Tensor>();

export function rememberData(model: Model, data: Tensor): Model {
  dataByModel.set(model, data);
  return model;
}

export function fittedData(model: unknown): Tensor | undefined {
  return dataByModel.get(model as object);
}
