// The public names for features, sketches and samplers.
export {
  classify,
  type ClassifyOptions,
  crossValidate,
  type CrossValidateOptions,
  type CrossValidation,
} from '../analysis/features/classification';
export type { FeatureOptions } from '../analysis/features/features';
export { type SampleSizeOptions, sampleSizes, type SampleSizes } from '../analysis/features/sample-sizes';
export { restoreImage, tensoriseImage, type TensoriseOptions } from '../analysis/features/tensorise';
export type { DesignMatrix, RowIndices, SampledRows } from './design-matrix';
export { designMatrix, project, type ProjectOptions } from './designs';
export type { SamplerOptions, SketchOptions, SolveOptions } from './sampling-options';
export { countSketch, tensorSketch } from './sketches';
