// Compiled inside a folder that has installed Polyad. An expected error that does not come fails too, so `any` cannot pass.
import { cp, type Model, sparseTensor, tensor, tt } from 'polyad';

const model = await cp(tensor(new Float32Array(24), [2, 3, 4]), { rank: 2, method: 'es' });
export const weights: Float64Array = model.weights;
export const train: Model = await tt(sparseTensor([2, 2], [[0, 1]], [1]), { rank: [2] });
// @ts-expect-error There is no such method.
await cp(model.toTensor(), { rank: 2, method: 'fast' });
// @ts-expect-error A factor's entries are numbers.
export const text: string = model.factors[0].data[0];
// As programs were written when a model was CP or else a ring.
export const arraysOf = (any: Model) => (any.kind === 'cp' ? any.factors : any.cores);
export const weightsOf = (any: Model) => ('factors' in any ? any.weights : undefined);
