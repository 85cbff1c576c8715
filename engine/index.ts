// The engine's public names. Whatever is listed here is kept in every later release.
export { cp, loadModel, tr, tt } from './api/decompose';
export * from './api/research';
export type { CPModel, Model, RingModel } from './api/models';
export { load, type LoadOptions } from './io/load';
export type { HistoryEntry, Report } from './model/report';
export type { FitOptions } from './solve/options';
export { OptionError, PolyadError } from './support/errors';
export type { Progress } from './support/progress';
export type { DenseTensor } from './tensor/dense';
export type { DType } from './tensor/dtype';
export { tensor, type TensorOptions } from './tensor/from-values';
export { functionTensor } from './tensor/function';
export type { Label, ModeOptions, Selection } from './tensor/modes';
export { sparseTensor, type SparseTensorOptions } from './tensor/sparse/from-entries';
export type { SparseTensor } from './tensor/sparse/tensor';
export type { Tensor, TensorInfo } from './tensor/tensor';
