// Vega-Lite specs from tensors and models. They take plain values, need no Node API, and draw nothing.
export type { Chart } from './chart';
export { type ColourScale, signedScale } from './colours';
export { convergenceChart } from './convergence';
export { factorChart, weightsChart } from './cp';
export { type Grid, heatMap } from './heat-map';
export { coreChart, networkChart, unfoldCore } from './ring';
export {
  chooseSlice,
  comparisonCharts,
  isReadThinly,
  readSlice,
  residualOf,
  type Slice,
  sliceCaption,
  sliceChart,
} from './slice';
